#include "api/options.h"

#include "api/frame.h"

enum field_type { FIELD_CHOICE, FIELD_WHOLE, FIELD_REAL };

/* Strings stand in the table itself, since a table of pointers is writable in a shared library. */
struct field {
    char name[26];
    uint8_t type;
    bool shapes;     /* a change rules out reusing the last build */
    uint16_t offset; /* in struct settings or struct readings */
    uint8_t least;
    double initial, most;
    char text[88]; /* a line about it, and then its choices, each ended by a zero */
};

#define OPTION(name, type, shapes) #name, type, shapes, offsetof(struct settings, name)
#define CHOICE(name, shapes) OPTION(name, FIELD_CHOICE, shapes), 0, 0, 0
#define READING(name, type) #name, type, false, offsetof(struct readings, name), 0, 0, 0
#define METHODS "auto\0schwarz\0direct"
#define SIMD_LEVELS "auto\0avx512\0avx2\0sse2\0neon\0none"

enum { MOST_THREADS = 1024, MOST_LEVELS = 32, MOST_SMOOTHING_STEPS = 32, MOST_BLOCK_SIZE = 64 };

static const struct field option_fields[] = {
    {CHOICE(method, true), "Schwarz preconditioning, or a factor of the whole matrix\0" METHODS},
    {CHOICE(coarse, true), "the coarse space\0"
                           "energy\0aggregation\0constrained\0spectral\0given\0harmonic\0none"},
    {CHOICE(cycle, true), "how local and coarse solves combine\0"
                          "auto\0additive\0hybrid\0multiplicative"},
    {CHOICE(multiplier, true), "how the energy is minimized\0"
                               "auto\0smw\0shifted\0diagonal\0localized\0sweeps"},
    {CHOICE(triangle, false), "the part of the matrix that is given\0"
                              "full\0upper\0lower"},
    {OPTION(tol, FIELD_REAL, false), 0, 1e-8, 1, "the relative residual at which a solve stops"},
    {OPTION(absolute_tol, FIELD_REAL, false), 0, 0, DBL_MAX,
     "a residual norm at which a solve also stops"},
    {OPTION(max_iterations, FIELD_WHOLE, false), 0, DEFAULT_MAX_ITERATIONS, INT32_MAX,
     "the most iterations of a solve"},
    {OPTION(use_guess, FIELD_WHOLE, false), 0, 0, 1, "1 starts from x, and 0 does not read it"},
    {OPTION(levels, FIELD_WHOLE, true), 0, 0, MOST_LEVELS,
     "the most levels, the finest included; 0 is automatic"},
    {OPTION(block_size, FIELD_WHOLE, true), 1, 1, MOST_BLOCK_SIZE,
     "unknowns a node, interleaved; with near-null vectors, 1 leaves it to them"},
    {OPTION(threads, FIELD_WHOLE, true), 1, 1, MOST_THREADS, "threads for set-up and solves"},
    {CHOICE(simd, true), "the vector instructions; auto takes the widest\0" SIMD_LEVELS},
    {OPTION(multiplier_tol, FIELD_REAL, true), 0, 1e-6, 1,
     "the relative residual at which the multiplier system stops"},
    {OPTION(multiplier_max_iterations, FIELD_WHOLE, true), 0, 1000, INT32_MAX,
     "the most iterations on the multiplier system"},
    {OPTION(multiplier_shift, FIELD_REAL, true), 0, 0, DBL_MAX,
     "the shift of multiplier=shifted; 0 is automatic"},
    {OPTION(smoothing_degree, FIELD_WHOLE, true), 0, 1, MOST_SMOOTHING_STEPS,
     "k in the (I - w A)^k of coarse=aggregation; 0 is plain aggregation"},
    {OPTION(smoothing_weight, FIELD_REAL, true), 0, 0, DBL_MAX,
     "w in the (I - w A)^k of coarse=aggregation; 0 is a safe one for each row"},
    {OPTION(spectral_threshold, FIELD_REAL, true), 0, 0.01, 1,
     "coarse=spectral keeps the modes with eigenvalues below this"},
    {CHOICE(spectral_form, true), "whether each spectral level lies within the one above\0"
                                  "nested\0non_nested"},
    {CHOICE(rebuild, false), "the levels that a build after emcs_set_values computes again\0"
                             "all\0finest"},
    {OPTION(error_tol, FIELD_REAL, false), 0, 0, 1,
     "the error_estimate at which a solve stops, in place of tol; 0 is off"},
    {OPTION(remove_imbalance, FIELD_WHOLE, false), 0, 0, 1,
     "1 takes any imbalance off the load of a floating part, and 0 only rounding"},
    {OPTION(memory_limit, FIELD_REAL, false), 0, 0, DBL_MAX,
     "the most that peak_bytes may reach; 0 is no limit"},
    {CHOICE(reduction, true), "whether every other row of a grid may be eliminated first\0"
                              "auto\0none"},
};

static const struct field reading_fields[] = {
    {READING(iterations, FIELD_WHOLE), "iterations of the last solve"},
    {READING(residual, FIELD_REAL), "the true relative residual of the last solve"},
    {READING(condition, FIELD_REAL), "the Lanczos condition estimate from the last solve"},
    {READING(multiplier_iterations, FIELD_WHOLE), "iterations on the multiplier system"},
    {READING(energy, FIELD_REAL), "the summed energy of the basis, dropped functions too"},
    {READING(coarse_size, FIELD_WHOLE), "unknowns of the first coarse level"},
    {READING(level_count, FIELD_WHOLE), "levels, the finest included"},
    {READING(complexity, FIELD_REAL), "entries on all levels over those of the matrix"},
    {READING(peak_bytes, FIELD_REAL), "the size of a fixed buffer that would have sufficed"},
    {READING(basis_count, FIELD_WHOLE), "functions that emcs_get_basis gives"},
    {READING(basis_entries, FIELD_WHOLE), "values that emcs_get_basis gives"},
    {READING(method_used, FIELD_CHOICE), "the method that ran; auto before a build\0" METHODS},
    {READING(simd_used, FIELD_CHOICE), "the vector instructions in use\0" SIMD_LEVELS},
    {READING(threads_used, FIELD_WHOLE), "the threads in use"},
    {READING(error_estimate, FIELD_REAL),
     "the estimated largest error in x, over its largest entry"},
};

enum {
    OPTION_COUNT = sizeof option_fields / sizeof *option_fields,
    READING_COUNT = sizeof reading_fields / sizeof *reading_fields
};

/* The options, and after them the readings. */
static const struct field *field_at(int32_t index) {
    return index < OPTION_COUNT ? &option_fields[index] : &reading_fields[index - OPTION_COUNT];
}

static int32_t field_index(const char *name) {
    for (int32_t k = 0; name != NULL && k < OPTION_COUNT + READING_COUNT; k++) {
        if (strcmp(field_at(k)->name, name) == 0) {
            return k;
        }
    }
    return -1;
}

static const char *field_choice(const struct field *field, int32_t index) {
    const char *choice = field->text + strlen(field->text) + 1;
    for (; index > 0 && *choice != '\0'; index--) {
        choice += strlen(choice) + 1;
    }
    return index < 0 || *choice == '\0' ? NULL : choice;
}

static double field_load(const struct field *field, const void *record) {
    const void *at = (const char *)record + field->offset;
    return field->type == FIELD_REAL ? *(const double *)at : *(const int32_t *)at;
}

static void field_store(const struct field *field, struct settings *settings, double value) {
    void *at = (char *)settings + field->offset;
    if (field->type == FIELD_REAL) {
        *(double *)at = value;
    } else {
        *(int32_t *)at = (int32_t)value;
    }
}

EMCS_INTERNAL void options_set_defaults(struct settings *settings) {
    for (int32_t k = 0; k < OPTION_COUNT; k++) {
        field_store(&option_fields[k], settings, option_fields[k].initial);
    }
}

/* The index of the choice or number `name` among the first `count` fields, or a failure and -1. */
static int32_t field_require(struct env *env, const char *name, int32_t count, bool is_choice) {
    const int32_t index = field_index(name);
    if (index >= 0 && index < count && (field_at(index)->type == FIELD_CHOICE) == is_choice) {
        return index;
    }
    report_clear(env);
    if (!argument_given(env, name, "name")) {
        return -1;
    }
    if (index < 0) {
        fail(env, EMCS_BAD_INPUT, "unknown name \"%s\"", name);
    } else if (index >= count) {
        fail(env, EMCS_BAD_INPUT, "`%s` is a reading, and cannot be set", name);
    } else {
        fail(env, EMCS_BAD_INPUT, "`%s` is a %s", name, is_choice ? "number" : "choice");
    }
    const char *lead = is_choice ? "; the choices are" : "; the numbers are";
    for (int32_t k = 0; k < count; k++) {
        if ((field_at(k)->type == FIELD_CHOICE) == is_choice) {
            report_append(env, "%s %s", lead, field_at(k)->name);
            lead = ",";
        }
    }
    return -1;
}

static void option_change(emcs *s, const struct field *field, double value) {
    if (field->shapes && field_load(field, &s->settings) != value) {
        s->reusable = false;
    }
    field_store(field, &s->settings, value);
}

emcs_status emcs_set_number(emcs *s, const char *name, double value) {
    const int32_t index = call_begin(s) ? field_require(&s->env, name, OPTION_COUNT, false) : -1;
    if (index < 0) {
        return call_end(s);
    }
    const struct field *field = field_at(index);
    const bool whole = field->type == FIELD_WHOLE;
    if (is_finite(value) && value >= field->least && value <= field->most &&
        (!whole || value == floor(value))) {
        option_change(s, field, value);
        s->env.heap.limit = s->settings.memory_limit;
        if (!HAVE_THREADS && field->offset == offsetof(struct settings, threads)) {
            remark_on_threads(s, 1);
        }
    } else {
        fail(&s->env, EMCS_BAD_INPUT, "`%s` cannot be %g; give a %s from %d to %g", name, value,
             whole ? "whole number" : "number", (int32_t)field->least, field->most);
    }
    return call_end(s);
}

static bool simd_is_available(int32_t level) {
    enum simd chosen;
    return simd_choose((enum simd)level, &chosen);
}

static bool choice_is_available(const struct field *field, int32_t choice) {
    return field->offset != offsetof(struct settings, simd) || simd_is_available(choice);
}

emcs_status emcs_set_choice(emcs *s, const char *name, const char *value) {
    const int32_t index = call_begin(s) ? field_require(&s->env, name, OPTION_COUNT, true) : -1;
    if (index < 0 || !argument_given(&s->env, value, "value")) {
        return call_end(s);
    }
    const struct field *field = field_at(index);
    const char *reason = "";
    for (int32_t k = 0; field_choice(field, k) != NULL; k++) {
        if (strcmp(field_choice(field, k), value) == 0) {
            if (choice_is_available(field, k)) {
                option_change(s, field, k);
                return EMCS_OK;
            }
            reason = " in this build on this processor";
        }
    }
    fail(&s->env, EMCS_BAD_INPUT, "`%s` cannot be \"%s\"%s; give one of", name, value, reason);
    for (int32_t k = 0; field_choice(field, k) != NULL; k++) {
        if (choice_is_available(field, k)) {
            report_append(&s->env, "%s %s", k == 0 ? "" : ",", field_choice(field, k));
        }
    }
    return call_end(s);
}

/* The field `name` with its value, or NULL. Only a failure touches the handle, for its message. */
static const struct field *field_get(const emcs *s, const char *name, bool is_choice,
                                     const void *result, double *value) {
    if (s == NULL) {
        return NULL;
    }
    struct env *env = s->pool_memory.env;
    if (result == NULL) {
        report_clear(env);
        (void)argument_given(env, result, "value");
        return NULL;
    }
    const int32_t index = field_require(env, name, OPTION_COUNT + READING_COUNT, is_choice);
    if (index < 0) {
        return NULL;
    }
    struct readings now = s->readings;
    now.peak_bytes = (double)handle_peak_bytes(s);
    now.simd_used = (int32_t)env->simd;
    now.threads_used = env->workers;
    *value = index < OPTION_COUNT ? field_load(field_at(index), &s->settings)
                                  : field_load(field_at(index), &now);
    return field_at(index);
}

emcs_status emcs_get_number(const emcs *s, const char *name, double *value) {
    return field_get(s, name, false, value, value) == NULL ? EMCS_BAD_INPUT : EMCS_OK;
}

emcs_status emcs_get_choice(const emcs *s, const char *name, const char **value) {
    double index = 0;
    const struct field *field = field_get(s, name, true, value, &index);
    if (field == NULL) {
        return EMCS_BAD_INPUT;
    }
    *value = field_choice(field, (int32_t)index);
    return EMCS_OK;
}

const char *emcs_option_name(int32_t index) {
    return index >= 0 && index < OPTION_COUNT ? option_fields[index].name : NULL;
}

const char *emcs_reading_name(int32_t index) {
    return index >= 0 && index < READING_COUNT ? reading_fields[index].name : NULL;
}

const char *emcs_choice_name(const char *name, int32_t index) {
    const int32_t at = field_index(name);
    return at < 0 ? NULL : field_choice(field_at(at), index);
}

const char *emcs_describe(const char *name) {
    const int32_t at = field_index(name);
    return at < 0 ? NULL : field_at(at)->text;
}
