#include "upscale.h"

#include "blocks.h"
#include "parallel.h"

#include <stdlib.h>

struct upscaling {
    const struct field *fine;
    const int32_t *block;
    struct flow_job job;
    struct field *coarse;
    emcs_status *statuses;
};

static struct box box_of(const struct upscaling *u, int64_t index) {
    struct box b;
    for (int32_t axis = 0; axis < 3; axis++) {
        const int32_t low = (int32_t)(index % u->coarse->size[axis]) * u->block[axis];
        const int32_t left = u->fine->size[axis] - low;
        b.low[axis] = low;
        b.high[axis] = low + (left < u->block[axis] ? left : u->block[axis]);
        index /= u->coarse->size[axis];
    }
    return b;
}

/* The block's porosity, or without one the share of it that is open. */
static double mean_porosity(const struct field *part, const struct cell_set *open) {
    double volume = 0;
    double pores = 0;
    for (int64_t cell = 0; cell < field_cells(part); cell++) {
        int32_t at[3];
        field_place(part, cell, at);
        const double own = cell_volume(part, cell, at);
        volume += own;
        pores += own * (part->porosity != NULL ? !field_masks(part, cell) * part->porosity[cell]
                                               : cell_set_has(open, cell));
    }
    return pores > 0 ? pores / volume : 0;
}

static void solve_block(const struct upscaling *u, int64_t index, struct notes *notes) {
    struct field part;
    if (!field_crop(u->fine, box_of(u, index), &part)) {
        notes_add(notes, EMCS_NO_MEMORY, "no memory for its cells");
        return;
    }
    struct flow w;
    if (flow_solve(&w, &part, u->job, notes)) {
        u->coarse->porosity[index] = mean_porosity(&part, &w.clusters.open);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        ((double *)u->coarse->along[axis].values)[index] = w.effective.tensor[axis][axis];
    }
    flow_free(&w);
    field_free(&part);
}

static void block_task(void *context, int64_t index) {
    const struct upscaling *u = context;
    struct notes notes = {0};
    solve_block(u, index, &notes);
    u->statuses[index] = notes.status;
}

/* Threads keep no messages, so the first block that failed is solved again for its own. */
static bool check_blocks(const struct upscaling *u, struct notes *notes) {
    for (int64_t index = 0; index < field_cells(u->coarse); index++) {
        struct notes own = {0};
        if (u->statuses[index] < 0) {
            solve_block(u, index, &own);
        }
        if (own.status < 0) {
            const struct box b = box_of(u, index);
            const int32_t *origin = u->fine->origin;
            return NOTES_FAIL(notes, own.status, "in the block at x = %d, y = %d, z = %d: %s",
                              (int)(origin[0] + b.low[0]), (int)(origin[1] + b.low[1]),
                              (int)(origin[2] + b.low[2]), own.text);
        }
        if (u->statuses[index] > 0) {
            notes_add(notes, u->statuses[index], "rounding limits the accuracy of some blocks");
        }
    }
    return true;
}

static bool create_coarse(const struct upscaling *u) {
    struct field *coarse = u->coarse;
    *coarse = (struct field){.top = u->fine->top, .unit = u->fine->unit};
    for (int32_t axis = 0; axis < 3; axis++) {
        coarse->size[axis] = (u->fine->size[axis] - 1) / u->block[axis] + 1;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        coarse->widths[axis] = calloc((size_t)coarse->size[axis], sizeof(double));
        coarse->along[axis].values = calloc((size_t)field_cells(coarse), sizeof(double));
        if (coarse->widths[axis] == NULL || coarse->along[axis].values == NULL) {
            return false;
        }
        for (int32_t k = 0; k < coarse->size[axis]; k++) {
            const struct box b = box_of(u, k * field_stride(coarse, axis));
            coarse->widths[axis][k] = field_length(u->fine, axis, b.low[axis], b.high[axis]);
        }
    }
    coarse->porosity = calloc((size_t)field_cells(coarse), sizeof(double));
    return coarse->porosity != NULL;
}

bool field_upscale(const struct field *fine, const int32_t block[3], struct flow_job job,
                   struct field *coarse, struct notes *notes) {
    struct upscaling u = {.fine = fine, .block = block, .coarse = coarse};
    u.statuses = create_coarse(&u) ? calloc((size_t)field_cells(coarse), sizeof *u.statuses) : NULL;
    if (u.statuses == NULL) {
        return NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory for the coarse field");
    }
    /* A few blocks take turns with all the threads, and many share them out. */
    const bool many = field_cells(coarse) >= 2 * (int64_t)job.threads;
    u.job = (struct flow_job){.options = job.options,
                              .threads = many ? 1 : job.threads,
                              .axis = ALL_AXES,
                              .periodic = job.periodic,
                              .flux_tol = job.flux_tol,
                              .memory = job.memory};
    parallel_for(many ? job.threads : 1, field_cells(coarse), block_task, &u);
    const bool solved = check_blocks(&u, notes) &&
                        (fine->listing == NULL || connect_blocks(fine, block, coarse) ||
                         NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory for the coarse connections"));
    free(u.statuses);
    return solved;
}
