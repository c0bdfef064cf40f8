#include "job.h"

#include "large.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_BYTES_A_ROW = 90, /* no solve takes less */
    BLOCK_ROWS = 1 << 16, /* of the matrix at a time; trades 88 bytes each for starts of threads */
};

double reading_of(const emcs *solver, const char *name) {
    double value = 0;
    (void)emcs_get_number(solver, name, &value);
    return value;
}

bool job_lacks_memory(int64_t unknowns, struct notes *notes) {
    return NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory for %.0f unknowns; crop the field",
                      (double)unknowns);
}

bool job_has_room(const struct flow_job *job, int64_t unknowns, struct notes *notes) {
    const double bytes = (double)unknowns * LEAST_BYTES_A_ROW;
    if (unknowns > FIELD_MAX_UNKNOWNS) {
        return NOTES_FAIL(notes, EMCS_TOO_LARGE,
                          "the field has %.0f unknowns, and the limit is %d; crop it",
                          (double)unknowns, FIELD_MAX_UNKNOWNS);
    }
    return job->memory <= 0 || bytes <= job->memory ||
           NOTES_FAIL(
               notes, EMCS_NO_MEMORY,
               "%d unknowns need over %.3g GB of memory, and there is %.3g GB; crop the field",
               (int)unknowns, bytes / 1e9, job->memory / 1e9);
}

bool job_create_solver(const struct flow_job *job, emcs **solver, struct notes *notes) {
    if (emcs_create(solver, NULL) < 0) {
        return NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory for a solver");
    }
    emcs *s = *solver;
    bool set = true;
    for (int32_t k = 0; emcs_option_name(k) != NULL && set; k++) {
        const char *name = emcs_option_name(k);
        const char *choice = NULL;
        const bool is_choice = emcs_choice_name(name, 0) != NULL &&
                               emcs_get_choice(job->options, name, &choice) == EMCS_OK;
        set = notes_check(notes, s,
                          is_choice ? emcs_set_choice(s, name, choice)
                                    : emcs_set_number(s, name, reading_of(job->options, name)));
    }
    /* A part that floats has loads that balance but for rounding. */
    return set && notes_check(notes, s, emcs_set_choice(s, "triangle", "full")) &&
           notes_check(notes, s, emcs_set_number(s, "threads", job->threads)) &&
           notes_check(notes, s, emcs_set_number(s, "remove_imbalance", 1)) &&
           notes_check(notes, s, emcs_set_monitor(s, job->monitor, job->context));
}

struct rows {
    int32_t count;
    int32_t *ptr, *col;
    double *val;
};

static bool rows_create(struct rows *r, int32_t count, int64_t room) {
    *r = (struct rows){count, calloc((size_t)count + 2, sizeof *r->ptr),
                       malloc(((size_t)room + 1) * sizeof *r->col),
                       malloc(((size_t)room + 1) * sizeof *r->val)};
    return r->ptr != NULL && r->col != NULL && r->val != NULL;
}

static void rows_free(struct rows *r) {
    free(r->ptr);
    free(r->col);
    free(r->val);
}

/* Turns the network's rows from `first` on into those of the unknowns that are not merged. */
static void rows_renumber(const struct unknowns *u, int32_t first, struct rows *r) {
    int32_t kept = 0;
    for (int32_t i = 0, begin = 0, next = 0; i < r->count; i++) {
        const int32_t end = r->ptr[i + 1];
        const int32_t own = u->of_row[first + i];
        if (own >= 0 && own < u->count - u->merged) {
            for (int32_t p = begin; p < end; p++) {
                r->col[next] = u->of_row[r->col[p]];
                r->val[next] = r->val[p];
                next += r->col[next] >= 0;
            }
            r->ptr[++kept] = next;
        }
        begin = end;
    }
    r->count = kept;
}

/* Counts the links of each merged unknown into `next`, or with `fills` writes them from there on. A
 * row starts with its diagonal. */
static void merged_pass(const struct unknowns *u, bool fills, int32_t *next, struct rows *r) {
    for (struct walk w = walk_all(&u->network->rows); walk_next(&w);) {
        const int32_t own = u->of_row[w.index];
        const int32_t i = own - (u->count - u->merged);
        struct links links = {.count = 0};
        if (i >= 0) {
            network_links(u->network, &w, &links);
        }
        for (int32_t k = 0; k < links.count; k++) {
            const struct link link = link_at(&links, k);
            const int32_t other = link.row < 0 ? -1 : u->of_row[link.row];
            if (link.conductance == 0 || other == own) {
                continue;
            }
            if (fills) {
                r->val[r->ptr[i]] += link.conductance;
                r->col[next[i]] = other < 0 ? own : other;
                r->val[next[i]] = other < 0 ? 0 : -link.conductance;
            }
            next[i]++;
        }
    }
}

static bool merged_rows(const struct unknowns *u, struct rows *r) {
    int32_t *next = calloc((size_t)u->merged, sizeof *next);
    *r = (struct rows){0};
    if (next == NULL) {
        return false;
    }
    merged_pass(u, false, next, r);
    int64_t room = u->merged;
    for (int32_t i = 0; i < u->merged; i++) {
        room += next[i];
    }
    const bool created = rows_create(r, u->merged, room);
    for (int32_t i = 0; created && i < u->merged; i++) {
        r->ptr[i + 1] = r->ptr[i] + 1 + next[i];
        next[i] = r->ptr[i] + 1;
        r->col[r->ptr[i]] = u->count - u->merged + i;
        r->val[r->ptr[i]] = 0;
    }
    if (created) {
        merged_pass(u, true, next, r);
    }
    free(next);
    return created;
}

/* One pass over the matrix, which goes to the solver, or whose values go to `values`. */
struct delivery {
    struct unknowns *unknowns;
    emcs *solver;
    struct notes *notes;
    double *values;
    int32_t entries, rows_done;
    bool is_taken;
};

static void measure_rows(struct unknowns *u, const struct rows *r) {
    double trace = u->trace;
    double contrast = u->contrast;
    for (int32_t i = 0; i < r->count; i++) {
        double diagonal = 0;
        double weakest = HUGE_VAL;
        for (int32_t p = r->ptr[i]; p < r->ptr[i + 1]; p++) {
            const double value = r->val[p];
            diagonal += value > 0 ? value : 0;
            weakest = value < 0 && -value < weakest ? -value : weakest;
        }
        trace += diagonal;
        contrast = diagonal > contrast * weakest ? diagonal / weakest : contrast;
    }
    u->trace = trace;
    u->contrast = contrast;
}

/* After a refusal the blocks are only counted, since the report still has the matrix's size. */
static void deliver_rows(struct delivery *d, const struct rows *r) {
    struct unknowns *u = d->unknowns;
    const int32_t entries = r->ptr[r->count];
    if (d->values != NULL) {
        memcpy(d->values + u->nonzeros, r->val, (size_t)entries * sizeof *r->val);
    } else if (d->is_taken && r->count > 0) {
        d->is_taken = notes_check(d->notes, d->solver,
                                  emcs_set_rows(d->solver, u->count, d->entries, d->rows_done,
                                                r->count, r->ptr, r->col, r->val));
    }
    uint64_t sum = 0;
    for (int32_t p = 0; p < entries; p++) {
        const uint64_t mixed =
            ((uint64_t)r->col[p] << 32 | (uint32_t)p) * UINT64_C(0x9e3779b97f4a7c15);
        sum += mixed ^ mixed >> 29;
    }
    u->pattern = u->pattern * 31 + sum + (uint32_t)r->count;
    u->nonzeros += entries;
    measure_rows(u, r);
    d->rows_done += r->count;
}

static bool deliver(struct delivery *d) {
    struct unknowns *u = d->unknowns;
    const int32_t all = (int32_t)u->network->rows.count;
    int64_t room = 0;
    for (int32_t first = 0; first < all; first += BLOCK_ROWS) {
        const int64_t own =
            network_room(u->network, first, all - first < BLOCK_ROWS ? all - first : BLOCK_ROWS);
        room = own > room ? own : room;
    }
    struct rows block;
    struct rows merged = {0};
    const bool has_arrays = rows_create(&block, all < BLOCK_ROWS ? all : BLOCK_ROWS, room) &&
                            (u->merged == 0 || merged_rows(u, &merged));
    u->nonzeros = d->rows_done = 0;
    u->pattern = 1;
    u->trace = 0;
    u->contrast = 1;
    for (int32_t first = 0; has_arrays && first < all; first += BLOCK_ROWS) {
        block.count = all - first < BLOCK_ROWS ? all - first : BLOCK_ROWS;
        network_assemble(u->network, first, block.count, block.ptr, block.col, block.val);
        if (u->of_row != NULL) {
            rows_renumber(u, first, &block);
        }
        deliver_rows(d, &block);
    }
    if (has_arrays && u->merged > 0) {
        deliver_rows(d, &merged);
    }
    rows_free(&block);
    rows_free(&merged);
    return has_arrays ? d->is_taken : job_lacks_memory(u->count, d->notes);
}

bool job_give_matrix(struct unknowns *u, emcs *solver, struct notes *notes) {
    const int64_t entries = network_most_entries(u->network);
    const uint64_t last = u->pattern;
    if (entries >= INT32_MAX) {
        return NOTES_FAIL(notes, EMCS_TOO_LARGE,
                          "the matrix has %.0f entries, and the limit is %d; crop the field",
                          (double)entries, INT32_MAX - 1);
    }
    struct delivery d = {u,
                         solver,
                         notes,
                         last == 0 ? NULL : large_realloc(NULL, (size_t)entries * sizeof(double)),
                         (int32_t)entries,
                         0,
                         true};
    const bool has_values = d.values != NULL && deliver(&d) && u->pattern == last;
    bool given = has_values && notes_check(notes, solver, emcs_set_values(solver, d.values));
    free(d.values);
    d.values = NULL;
    given = has_values ? given : notes->status >= 0 && deliver(&d);
    u->pattern = given ? u->pattern : 0;
    return given;
}
