#include "refine.h"

#include "large.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CORRECTIONS = 40 };

static double largest_of(int32_t count, const double *values) {
    double largest = 0;
    for (int32_t i = 0; i < count; i++) {
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    }
    return largest;
}

static void find_inflows(const struct unknowns *u, const double *potential, double *inflow) {
    memset(inflow, 0, (size_t)u->count * sizeof *inflow);
    for (struct walk w = walk_all(&u->network->rows); walk_next(&w);) {
        const int32_t own = u->of_row[w.index];
        struct links links = {.count = 0};
        if (own >= 0) {
            network_links(u->network, &w, &links);
        }
        for (int32_t k = 0; k < links.count; k++) {
            const struct link link = link_at(&links, k);
            const int32_t other = link.row < 0 ? -1 : u->of_row[link.row];
            inflow[own] += link.conductance * ((other < 0 ? 0 : potential[other]) - potential[own]);
        }
    }
}

bool refine_potential(const struct unknowns *u, emcs *solver, int32_t count, const struct end *ends,
                      double goal, double *potential, struct notes *notes) {
    const double size = largest_of(u->count, potential);
    double *step = NULL;
    double change = size;
    bool is_sound = true;
    for (int32_t round = 0;
         is_sound && change > goal * size && DBL_EPSILON * u->trace * change > goal; round++) {
        step = step != NULL ? step : large_calloc((size_t)u->count, sizeof *step);
        if (step == NULL) {
            return job_lacks_memory(u->count, notes);
        }
        find_inflows(u, potential, step);
        for (int32_t k = 0; k < count; k++) {
            step[ends[k].unknown] += ends[k].current;
        }
        const emcs_status status = emcs_solve(solver, step, step);
        for (int32_t i = 0; i < u->count; i++) {
            potential[i] += step[i];
        }
        change = largest_of(u->count, step);
        is_sound = (status >= 0 || notes_check(notes, solver, status)) &&
                   ((round < MOST_CORRECTIONS && change < size) ||
                    NOTES_FAIL(notes, EMCS_NOT_CONVERGED,
                               "the contrast is too high for a field of this size; write 0 for a "
                               "barrier"));
    }
    free(step);
    return is_sound;
}
