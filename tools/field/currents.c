/* What flows through a node is half of what its links carry, plus half of what enters or leaves
 * there. If d_i is the drop of potential i along a link, the pairs drive sum |d_i - d_j| through a
 * unit conductance. With the m drops in ascending order, that is the sum of (2k - m + 1) d_k. */
#include "currents.h"

#include "parallel.h"

#include <math.h>
#include <stdlib.h>

/* The order of the drops hardly changes from a cell to the next, so one is kept for each of so many
 * links of a cell. */
enum { ORDERS = 16, CHUNKS_AT_A_TIME = 8 };

struct summing {
    const struct potentials *potentials;
    int64_t first_chunk;
    double *current;
    bool failed[CHUNKS_AT_A_TIME];
};

/* By insertion, from the last order. */
static double sum_over_pairs(int32_t count, const double *drops, int32_t *order, double *sorted) {
    for (int32_t k = 0; k < count; k++) {
        const int32_t index = order[k];
        int32_t at = k;
        for (; at > 0 && sorted[at - 1] > drops[index]; at--) {
            sorted[at] = sorted[at - 1];
            order[at] = order[at - 1];
        }
        sorted[at] = drops[index];
        order[at] = index;
    }
    double sum = 0;
    for (int32_t k = 0; k < count / 2; k++) {
        sum += (count - 1 - 2 * k) * (sorted[count - 1 - k] - sorted[k]);
    }
    return sum;
}

static void gather(const struct potentials *p, int32_t row, int32_t count, double *values) {
    const int32_t unknown = p->unknowns->of_row[row];
    values[0] = 0;
    for (int64_t k = 1; k < count; k++) {
        values[k] = unknown < 0 ? 0 : p->values[(k - 1) * p->unknowns->count + unknown];
    }
}

static double current_in_row(const struct potentials *p, const struct walk *w, int32_t count,
                             int32_t *orders, double *work) {
    double *drops = work + count;
    struct links links;
    double sum = 0;
    network_links(p->unknowns->network, w, &links);
    gather(p, w->index, count, work);
    for (int32_t k = 0; k < links.count; k++) {
        const struct link link = link_at(&links, k);
        if (link.conductance > 0) {
            gather(p, link.row, count, drops);
            for (int32_t i = 0; i < count; i++) {
                drops[i] -= work[i];
            }
            sum += link.conductance *
                   sum_over_pairs(count, drops, orders + k % ORDERS * count, drops + count);
        }
    }
    return sum / 2;
}

static void sum_chunk(void *context, int64_t k) {
    struct summing *s = context;
    const struct potentials *p = s->potentials;
    int32_t *orders = calloc((size_t)p->vectors + 1, ORDERS * sizeof *orders);
    double *work = calloc((size_t)p->vectors + 1, 3 * sizeof *work);
    int32_t count = 0;
    s->failed[k] |= orders == NULL || work == NULL;
    for (struct walk w = walk_chunk(&p->unknowns->network->rows, s->first_chunk + k);
         orders != NULL && work != NULL && walk_next(&w);) {
        const int32_t points = p->points_in[p->part[w.index]];
        for (int32_t n = 0; points > 1 && points != count && n < ORDERS * points; n++) {
            orders[n] = n % points;
        }
        count = points > 1 ? points : count;
        s->current[w.cell] = points > 1 ? current_in_row(p, &w, count, orders, work) : 0;
    }
    free(orders);
    free(work);
}

bool currents_sum(const struct potentials *p, const struct flow_job *job, double *current) {
    const struct cell_set *rows = &p->unknowns->network->rows;
    struct summing s = {.potentials = p, .current = current};
    for (int64_t cell = 0; cell < field_cells(rows->field); cell++) {
        current[cell] = NAN;
    }
    for (; s.first_chunk < rows->chunks; s.first_chunk += CHUNKS_AT_A_TIME) {
        const int64_t left = rows->chunks - s.first_chunk;
        job_advance(job, "summing the current", s.first_chunk, rows->chunks);
        parallel_for(job->threads, left < CHUNKS_AT_A_TIME ? left : CHUNKS_AT_A_TIME, sum_chunk,
                     &s);
    }
    double *through = calloc((size_t)p->points, sizeof *through);
    bool summed = through != NULL;
    for (int32_t k = 0; k < CHUNKS_AT_A_TIME; k++) {
        summed = summed && !s.failed[k];
    }
    for (struct walk w = walk_all(rows); summed && walk_next(&w);) {
        if (p->point_of[w.index] >= 0) {
            through[p->point_of[w.index]] += current[w.cell];
        }
    }
    for (struct walk w = walk_all(rows); summed && walk_next(&w);) {
        if (p->point_of[w.index] >= 0) {
            current[w.cell] =
                through[p->point_of[w.index]] + (p->points_in[p->part[w.index]] - 1) / 2.0;
        }
    }
    free(through);
    return summed;
}
