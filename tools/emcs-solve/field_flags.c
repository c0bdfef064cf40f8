#include "field_flags.h"

#include "../field/flow.h"
#include "../io/text/decimal.h"
#include "../models/matrix.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const FIELD_FLAG_NAMES[FIELD_FLAGS] = {"axis",       "boundary", "phases", "raw",
                                                   "spacing",    "crop",     "blocks", "shape",
                                                   "neighbours", "mean"};

/* Each of these passes what it names, and any blanks after it, or else says no. */
static bool accept(const char **p, const char *marks) {
    const bool found = **p != '\0' && strchr(marks, **p) != NULL;
    *p += found ? 1 + strspn(*p + 1, " ") : 0;
    return found;
}

static bool accept_number(const char **p, double *value) {
    const char *end = decimal_parse(*p, value);
    *p = end != NULL ? end + strspn(end, " ") : *p;
    return end != NULL && isfinite(*value);
}

static bool accept_count(const char **p, int32_t least, int32_t *count) {
    double value = 0;
    if (!accept_number(p, &value) || value < least || value > INT32_MAX || value != floor(value)) {
        return false;
    }
    *count = (int32_t)value;
    return true;
}

/* NXxNYxNZ, or NXxNY for one layer. */
static bool accept_sizes(const char **p, int32_t size[3]) {
    size[2] = 1;
    return accept_count(p, 1, &size[0]) && accept(p, "xX,") && accept_count(p, 1, &size[1]) &&
           (!accept(p, "xX,") || accept_count(p, 1, &size[2]));
}

static bool parse_axis(const char *p, struct field_flags *flags) {
    static const char axes[] = "xyzXYZ";
    const char *found = strlen(p) == 1 ? strchr(axes, *p) : NULL;
    flags->axis = found != NULL ? (int32_t)(found - axes) % 3 : ALL_AXES;
    return found != NULL || strcmp(p, "all") == 0;
}

static bool parse_boundary(const char *p, struct field_flags *flags) {
    flags->periodic = strcmp(p, "periodic") == 0;
    return flags->periodic || strcmp(p, "fixed") == 0;
}

static bool parse_phases(const char *p, struct field_flags *flags) {
    flags->phases = allocate_or_exit(strlen(p) / 4 + 2, sizeof *flags->phases);
    do {
        struct phase *phase = &flags->phases[flags->phase_count++];
        if (!accept_number(&p, &phase->low)) {
            return false;
        }
        phase->high = phase->low;
        if ((accept(&p, ":") && !accept_number(&p, &phase->high)) || !accept(&p, "=") ||
            !accept_number(&p, &phase->coefficient)) {
            return false;
        }
    } while (accept(&p, ","));
    return *p == '\0';
}

static bool parse_raw(const char *p, struct field_flags *flags) {
    struct array_layout *raw = &flags->raw;
    if (!accept_sizes(&p, raw->size) || !accept(&p, ":") || *p == '\0') {
        return false;
    }
    char *end = NULL;
    const long bits = strtol(p + 1, &end, 10);
    raw->type = bits % 8 == 0 ? sample_type_of(*p, bits / 8) : SAMPLE_UNKNOWN;
    raw->big_endian = strcmp(end, "be") == 0;
    return raw->type != SAMPLE_UNKNOWN &&
           (*end == '\0' || raw->big_endian || strcmp(end, "le") == 0);
}

/* One size is that of a cube, and with two dz is dx. */
static bool parse_spacing(const char *p, struct field_flags *flags) {
    int32_t count = 0;
    do {
        if (!accept_number(&p, &flags->spacing[count]) || flags->spacing[count] <= 0) {
            return false;
        }
    } while (++count < 3 && accept(&p, ",x"));
    flags->has_thickness = count == 3;
    for (; count < 3; count++) {
        flags->spacing[count] = flags->spacing[0];
    }
    return *p == '\0';
}

static bool parse_crop(const char *p, struct field_flags *flags) {
    struct box *crop = &flags->crop;
    *crop = (struct box){{0, 0, 0}, {-1, -1, -1}};
    int32_t axis = 0;
    do {
        if ((*p != ':' && !accept_count(&p, 0, &crop->low[axis])) || !accept(&p, ":") ||
            (*p != ',' && *p != '\0' &&
             !(accept_count(&p, 1, &crop->high[axis]) && crop->high[axis] > crop->low[axis]))) {
            return false;
        }
    } while (++axis < 3 && accept(&p, ","));
    return *p == '\0';
}

static bool parse_blocks(const char *p, struct field_flags *flags) {
    return accept_sizes(&p, flags->block) && *p == '\0';
}

static bool parse_shape(const char *p, struct field_flags *flags) {
    return accept_sizes(&p, flags->shape) && *p == '\0';
}

static bool parse_neighbours(const char *p, struct field_flags *flags) {
    flags->has_diagonals = strcmp(p, "8") == 0;
    return flags->has_diagonals || strcmp(p, "4") == 0;
}

static bool parse_mean(const char *p, struct field_flags *flags) {
    flags->mean_is_arithmetic = strcmp(p, "arithmetic") == 0;
    return flags->mean_is_arithmetic || strcmp(p, "harmonic") == 0;
}

bool parse_faces(const char *text, struct field_flags *flags, struct notes *notes) {
    const char *p = text;
    for (int32_t side = 0; !flags->has_faces && side < 6; side++) {
        flags->faces[side] = NAN;
    }
    flags->has_faces = true;
    bool parsed = true;
    do {
        const char *name = p;
        double value = 0;
        parsed = accept(&p, "xyzXYZ") && p == name + 1 && accept(&p, "-+") && accept(&p, "=") &&
                 accept_number(&p, &value);
        double *face =
            !parsed ? NULL : &flags->faces[2 * ((name[0] | 32) - 'x') + (name[1] == '+')];
        if (face != NULL && !isnan(*face)) {
            return NOTES_FAIL(notes, EMCS_BAD_INPUT, "--face gives %.2s twice", name);
        }
        if (face != NULL) {
            *face = value;
        }
    } while (parsed && accept(&p, ","));
    return (parsed && *p == '\0') ||
           NOTES_FAIL(notes, EMCS_BAD_INPUT,
                      "--face is a face and its pressure, as in x-=10 or y+=0, not '%s'", text);
}

static bool check_phases(struct field_flags *flags, struct notes *notes) {
    const int32_t k = flags->phases == NULL ? -1 : phases_sort(flags->phases, flags->phase_count);
    if (k < 0) {
        return true;
    }
    const struct phase p = flags->phases[k];
    return NOTES_FAIL(notes, EMCS_BAD_INPUT, "--phases gives %g %s", p.low,
                      p.coefficient < 0 ? "a negative coefficient"
                      : p.high < p.low  ? "a range that ends before it starts"
                                        : "two coefficients: its ranges overlap");
}

bool parse_field_flags(struct field_flags *flags, struct notes *notes) {
    static const struct {
        bool (*parse)(const char *p, struct field_flags *flags);
        const char *form;
    } parsers[FIELD_FLAGS] = {
        {parse_axis, "x, y or z, or all"},
        {parse_boundary, "fixed or periodic"},
        {parse_phases, "a list such as 0=1,85=0.01,90:255=12"},
        {parse_raw, "NXxNYxNZ:TYPE, as in 500x500x500:u8, with the type u8, u16, i16, u32, i32, "
                    "f32 or f64, and be after it for big-endian"},
        {parse_spacing, "three positive numbers dx,dy,dz"},
        {parse_crop,
         "x0:x1,y0:y1,z0:z1, counted from 0, with each end after its start and left out"},
        {parse_blocks, "the cells of a block, as in 10x20x5"},
        {parse_shape, "the cells along x, y and perhaps z, as in 20x4 or 60x220x85"},
        {parse_neighbours, "4 or 8"},
        {parse_mean, "harmonic or arithmetic"},
    };
    flags->axis = 1;
    for (int32_t k = 0; k < FIELD_FLAGS; k++) {
        if (flags->given[k] != NULL && !parsers[k].parse(flags->given[k], flags)) {
            return NOTES_FAIL(notes, EMCS_BAD_INPUT, "--%s is %s, not '%s'", FIELD_FLAG_NAMES[k],
                              parsers[k].form, flags->given[k]);
        }
    }
    return check_phases(flags, notes);
}
