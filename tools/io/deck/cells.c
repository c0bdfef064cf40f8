/* The rock of a deck's cells, and which of them are closed. */
#include "../../field/neighbours.h"
#include "parts.h"

#include <stdlib.h>

static const double CUBIC_FEET_A_BARREL = 5.614583333333333;

/* In the deck's unit of reservoir volume. */
static double bulk_volume(const struct field *f, int64_t cell) {
    int32_t at[3] = {0, 0, 0};
    if (f->listing == NULL) {
        field_place(f, cell, at);
    }
    return cell_volume(f, cell, at) / (f->unit == UNIT_FIELD ? CUBIC_FEET_A_BARREL : 1);
}

/* A deck with no PORO is all pores. */
bool deck_find_pore_volumes(struct deck *d, const struct field *f) {
    if (!deck_make_array(d, d->root, PORV)) {
        return false;
    }
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        d->arrays[PORV][cell] = bulk_volume(f, cell) * deck_value(d, PORO, cell, 1) *
                                deck_value(d, NTG, cell, 1) * deck_value(d, MULTPV, cell, 1);
    }
    return true;
}

static bool close_cells(struct deck *d, struct field *f, bool *removed) {
    struct listing *l = f->listing;
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        const double pores = d->arrays[PORV][cell];
        const bool is_active = deck_value(d, ACTNUM, cell, 1) * deck_value(d, PORO, cell, 1) *
                                   deck_value(d, NTG, cell, 1) !=
                               0;
        if (is_active && !(pores >= 0 && isfinite(pores))) {
            return TEXT_FAIL(d->root,
                             "the pore volume is %g in the active cell %s; check PORO and NTG",
                             pores, deck_cell_name(d, cell).text);
        }
        const bool is_small = is_active && pores < deck_value(d, MINPVV, cell, d->least_pores);
        if (is_active && pores > 0 && !is_small && (l == NULL || l->volume[cell] > 0)) {
            continue;
        }
        if (!field_close_cell(f, cell)) {
            return deck_lacks_memory(d);
        }
        int32_t at[3];
        field_place(f, cell, at);
        if (l != NULL && l->pinches && l->volume[cell] > 0 &&
            corners_thickness(&l->grid, at) <= d->pinch.thickness) {
            l->volume[cell] = 0;
            l->is_box = false;
        }
        removed[cell] = is_small && !d->pinch.keeps_gaps;
    }
    return true;
}

static bool make_permeabilities(struct deck *d, struct field *f, int32_t axis) {
    const char letter = "XYZ"[axis];
    const enum property source = d->present[PERMX + axis] ? (enum property)(PERMX + axis) : PERMX;
    if (!d->present[PERMX + axis]) {
        text_remark(d->root, "there is no PERM%c, so PERMX stands for it", letter);
    }
    double *k = f->along[axis].values = text_allocate(d->root, field_cells(f), sizeof *k);
    for (int64_t cell = 0; k != NULL && cell < field_cells(f); cell++) {
        const double net = axis < 2 ? deck_value(d, NTG, cell, 1) : 1;
        k[cell] = field_masks(f, cell) ? 0 : deck_value(d, source, cell, NAN) * net;
        if (!(k[cell] >= 0 && isfinite(k[cell]))) {
            return TEXT_FAIL(d->root, "PERM%c%s is %s in the active cell %s", letter,
                             net != 1 ? " times NTG" : "",
                             isnan(k[cell]) ? "not given"
                             : k[cell] < 0  ? "negative"
                                            : "too large",
                             deck_cell_name(d, cell).text);
        }
    }
    return k != NULL;
}

bool deck_make_cells(struct deck *d, struct field *f, bool *removed) {
    if (!close_cells(d, f, removed) || !make_permeabilities(d, f, 0) ||
        !make_permeabilities(d, f, 1) || !make_permeabilities(d, f, 2)) {
        return false;
    }
    f->porosity = d->arrays[PORV];
    d->arrays[PORV] = NULL;
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        f->porosity[cell] = field_masks(f, cell) ? 0 : f->porosity[cell] / bulk_volume(f, cell);
    }
    return true;
}
