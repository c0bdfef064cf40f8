/* What a deck does to the connections between its cells. */
#include "../../field/neighbours.h"
#include "parts.h"

#include <string.h>

/* A * at the end of the pattern stands for any letters. */
static bool names_fault(const struct record *factor, const struct record *fault) {
    const char *pattern = factor->name.text;
    const size_t length = strcspn(pattern, "*");
    return strncmp(pattern, fault->name.text, length + (pattern[length] == '\0')) == 0;
}

/* The last one that names it. */
static double fault_factor(const struct deck *d, const struct record *fault) {
    const struct records *factors = &d->records[FAULT_FACTOR];
    double factor = 1;
    for (int32_t k = 0; k < factors->count; k++) {
        factor = names_fault(&factors->record[k], fault) ? factors->record[k].value : factor;
    }
    return factor;
}

/* A fault multiplies the multipliers of its cells' sides. */
static bool apply_faults(struct deck *d) {
    const struct records *faults = &d->records[FAULT];
    const struct records *factors = &d->records[FAULT_FACTOR];
    if (!deck_spend(d, d->root, (double)faults->count * factors->count / 4)) {
        return false;
    }
    for (int32_t m = 0; m < factors->count; m++) {
        int32_t k = 0;
        while (k < faults->count && !names_fault(&factors->record[m], &faults->record[k])) {
            k++;
        }
        if (k == faults->count) {
            return TEXT_FAIL(d->root, "MULTFLT names the fault '%s', which FAULTS does not have",
                             factors->record[m].name.text);
        }
    }
    for (int32_t k = 0; k < faults->count; k++) {
        const struct record *fault = &faults->record[k];
        const enum property side = (enum property)(MULTX_MINUS + fault->side);
        const double factor = fault_factor(d, fault);
        if (factor == 1) {
            continue;
        }
        if (!deck_make_array(d, d->root, side) ||
            !deck_spend(d, d->root, (double)box_cells(fault->box))) {
            return false;
        }
        for (int64_t n = 0; n < box_cells(fault->box); n++) {
            d->arrays[side][box_cell(d->size, fault->box, n)] *= factor;
        }
    }
    return true;
}

static bool joins_neighbours(const struct field *f, const struct connection *c) {
    return c->axis != NO_AXIS && c->cell[1] - c->cell[0] == field_stride(f, c->axis);
}

/* For each kind of region, the last record on the two regions counts. Adds to *work. */
static double region_factor(const struct deck *d, const struct field *f, const struct connection *c,
                            double *work) {
    const struct records *list = &d->records[REGION_FACTOR];
    double factor = 1;
    for (enum property regions = MULTNUM; list->count > 0 && regions <= OPERNUM; regions++) {
        const double a = deck_value(d, regions, c->cell[0], 1);
        const double b = deck_value(d, regions, c->cell[1], 1);
        for (int32_t k = list->count - 1; a != b && k >= 0; k--, *work += 0.125) {
            const struct record *r = &list->record[k];
            const int32_t *pair = r->pair;
            if (r->regions == regions &&
                (((pair[0] < 0 || pair[0] == a) && (pair[1] < 0 || pair[1] == b)) ||
                 ((pair[0] < 0 || pair[0] == b) && (pair[1] < 0 || pair[1] == a)))) {
                factor *= (r->axes >> c->axis & 1) != 0 && !r->skips[!joins_neighbours(f, c)]
                              ? r->value
                              : 1;
                break;
            }
        }
    }
    return factor;
}

static double side_factors(const struct deck *d, const struct field *f,
                           const struct connection *c) {
    const enum property low = (enum property)(MULTX_MINUS + 2 * c->axis);
    double factor = deck_value(d, (enum property)(low + 1), c->cell[0], 1);
    for (int64_t cell = c->cell[0];
         c->axis == 2 && d->pinch.takes_least_multiplier && cell < c->cell[1];
         cell += field_stride(f, 2)) {
        factor = fmin(factor, deck_value(d, MULTZ, cell, 1));
    }
    return factor * deck_value(d, low, c->cell[1], 1);
}

bool deck_make_connections(struct deck *d, const struct field *f, const bool *removed) {
    struct listing *l = f->listing;
    const enum connecting result = listing_connect(l, removed);
    if (result != CONNECTED) {
        return result == CONNECT_NO_MEMORY
                   ? deck_lacks_memory(d)
                   : TEXT_FAIL(d->root,
                               "a cell overlaps over %d others, in the mean; is ZCORN in order?",
                               MOST_OVERLAPS);
    }
    bool made = apply_faults(d);
    for (int32_t axis = 0; made && axis < 3; axis++) {
        made =
            !d->present[TRANX + axis] || deck_make_array(d, d->root, (enum property)(TRANX + axis));
        for (int64_t cell = 0; made && d->present[TRANX + axis] && cell < field_cells(f); cell++) {
            d->arrays[TRANX + axis][cell] = 0;
        }
    }
    for (int32_t k = 0; made && k < l->count; k++) {
        struct connection *c = &l->connections[k];
        double work = 0;
        c->multiplier = side_factors(d, f, c) * region_factor(d, f, c, &work);
        made = work == 0 || deck_spend(d, d->root, work);
        if (!(c->multiplier >= 0 && isfinite(c->multiplier))) {
            return TEXT_FAIL(d->root, "the multipliers along %c come to %g at the cell %s",
                             "xyz"[c->axis], c -> multiplier, deck_cell_name(d, c->cell[0]).text);
        }
        if (d->present[TRANX + c->axis] && joins_neighbours(f, c)) {
            d->arrays[TRANX + c->axis][c->cell[0]] =
                darcy_constant(f->unit) * connection_conductance(f, c);
        }
    }
    return made;
}

static bool take_transmissibilities(struct deck *d, const struct field *f) {
    for (int32_t k = 0; k < f->listing->count; k++) {
        struct connection *c = &f->listing->connections[k];
        if (!d->present[TRANX + c->axis] || !joins_neighbours(f, c)) {
            continue;
        }
        const double conductance = d->arrays[TRANX + c->axis][c->cell[0]] / darcy_constant(f->unit);
        const double rock = conductance_of_rock(f, c);
        if (!(conductance >= 0 && isfinite(conductance))) {
            return TEXT_FAIL(d->root, "TRAN%c is negative or not given in the cell %s",
                             "XYZ"[c->axis], deck_cell_name(d, c->cell[0]).text);
        }
        c->multiplier = rock > 0 ? conductance / rock : 1;
        c->addition = rock > 0 ? 0 : conductance;
    }
    return true;
}

static bool scale_connections(struct deck *d, const struct field *f, const struct record *r) {
    const struct listing *l = f->listing;
    for (int32_t k = l->first[r->pair[0]]; k < l->first[r->pair[0] + 1]; k++) {
        struct connection *c = &l->connections[l->of_cell[k]];
        if (c->cell[c->cell[0] == r->pair[0]] == r->pair[1] && !joins_neighbours(f, c)) {
            c->multiplier *= r->value;
            c->addition *= r->value;
        }
    }
    return deck_spend(d, d->root, further_count(f, r->pair[0]));
}

bool deck_edit_connections(struct deck *d, const struct field *f) {
    struct listing *l = f->listing;
    bool done = take_transmissibilities(d, f);
    for (int32_t k = 0; done && k < d->records[NNC].count; k++) {
        const struct record *r = &d->records[NNC].record[k];
        const struct connection c = {{r->pair[0], r->pair[1]},          NO_AXIS, false, {0, 0}, 1,
                                     r->value / darcy_constant(f->unit)};
        done = r->pair[0] == r->pair[1] || listing_add(l, c) || deck_lacks_memory(d);
    }
    for (int32_t k = 0; d->has_nonnc && k < l->count; k++) {
        if (!joins_neighbours(f, &l->connections[k]) &&
            connection_conductance(f, &l->connections[k]) > 0) {
            deck_leave_out(d, item_of("NONNC"));
            break;
        }
    }
    done = done && (listing_index(l) || deck_lacks_memory(d));
    for (int32_t k = 0; done && k < d->records[NNC_FACTOR].count; k++) {
        done = scale_connections(d, f, &d->records[NNC_FACTOR].record[k]);
    }
    return done;
}
