#include "terms.h"

#include <math.h>

double budget_largest(const struct budget *b) {
    double largest = 0;
    for (int32_t term = 0; term < TERMS; term++) {
        largest = fmax(largest, fmax(b->inflow[term], b->outflow[term]));
    }
    return largest;
}

uint32_t forcing_faces(const struct forcing *forcing) {
    uint32_t faces = 0;
    for (int32_t side = 0; side < 6; side++) {
        faces |= (uint32_t)!isnan(forcing->faces[side]) << side;
    }
    return faces;
}

enum range { FINITE, FINITE_OR_NAN, NOT_NEGATIVE };

static bool check_values(const char *name, const double *values, enum range range,
                         const struct cell_set *open, struct notes *notes) {
    for (int64_t cell = 0; values != NULL && cell < field_cells(open->field); cell++) {
        const double value = values[cell];
        const bool is_valid = range == FINITE_OR_NAN
                                  ? !isinf(value)
                                  : isfinite(value) && (range == FINITE || value >= 0);
        if (!is_valid && cell_set_has(open, cell)) {
            return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                              "`%s` is %g in the cell at %s, but must be finite%s", name, value,
                              field_cell_name(open->field, cell).text,
                              range == NOT_NEGATIVE ? " and not negative" : "");
        }
    }
    return true;
}

bool forcing_check(const struct forcing *forcing, const struct cell_set *open,
                   struct notes *notes) {
    const bool has_closed = open->count < field_cells(open->field);
    for (int64_t cell = 0;
         has_closed && forcing->sources != NULL && cell < field_cells(open->field); cell++) {
        if (!cell_set_has(open, cell) && fabs(forcing->sources[cell]) > 0) {
            return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                              "`sources` is %g in the cell at %s, which is closed",
                              forcing->sources[cell], field_cell_name(open->field, cell).text);
        }
    }
    for (int32_t side = 0; side < 6; side++) {
        if (isinf(forcing->faces[side])) {
            return NOTES_FAIL(notes, EMCS_BAD_INPUT, "`faces` has an infinite pressure on %c%c",
                              "xyz"[side / 2], "-+"[side % 2]);
        }
    }
    if (forcing->previous != NULL && !(forcing->dt > 0 && isfinite(forcing->dt))) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                          "`dt` is %g, but a step must be positive and finite", forcing->dt);
    }
    return check_values("sources", forcing->sources, FINITE, open, notes) &&
           check_values("fixed", forcing->fixed, FINITE_OR_NAN, open, notes) &&
           check_values("leak", forcing->leak, NOT_NEGATIVE, open, notes) &&
           check_values("storage", forcing->storage, NOT_NEGATIVE, open, notes) &&
           check_values("pressure", forcing->previous, FINITE, open, notes);
}

/* The cell of the row beyond a link. */
static int64_t cell_beyond(const struct links *links, int32_t k) {
    const struct walk *w = links->at;
    const struct field *f = w->set->field;
    return k >= 6 ? further_neighbour(f, w->cell, w->at, k - 6).cell
                  : w->cell + (k % 2 == 0 ? -1 : 1) * field_stride(f, k / 2);
}

void forcing_flux(const struct network *n, const struct walk *w, const double faces[6],
                  const double *pressure, double flux[3]) {
    struct links links;
    network_links(n, w, &links);
    flux[0] = flux[1] = flux[2] = 0;
    for (int32_t k = 0; k < links.count; k++) {
        const struct link link = link_at(&links, k);
        if (link.conductance > 0) {
            const double beyond =
                link.row < 0 ? faces[link.side] : pressure[cell_beyond(&links, k)];
            flux_add(&links, link, link.conductance * (beyond - pressure[w->cell]), flux);
        }
    }
}
