/* The pressure is base + step + shift. A solve finds the step from the flows that the base leaves
 * out of balance, and one shift for each part then closes its budget. Flows are taken from the
 * three apart, since at high contrast their rounded sum has lost the differences that matter. */
#include "domain.h"

#include "large.h"
#include "parallel.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_SOLVES = 8 };

/* What is out of balance may be so many times `tol` of the budget's largest term, as the library
 * allows the error of x to be. Should solves stall, more than the second figure is a failure. */
static const double SLACK = 1000;
static const double USABLE_SHARE = 1e-4;
static const double FINEST_TOL = 1e-15;

/* The sources of a part that nothing holds may miss their balance by this share of their size. */
static const double ROUNDED_SOURCES = 4e-8;

struct part {
    double hold; /* its conductance to all that has a given pressure */
    double inflow, sources, shift;
};

struct solve {
    struct domain *domain;
    const struct forcing *forcing;
    struct notes *notes;
    int32_t rows;
    double *base, *step, *inflow; /* by row */
    struct part *parts;
    struct budget budget;
    double rounding; /* of the flows through the terms */
};

static void forget_field(struct domain *d) {
    network_free(&d->network);
    clusters_free(&d->clusters);
    free(d->part);
    free(d->unknowns.of_row);
    free(d->leak);
    free(d->held);
    *d = (struct domain){
        .job = d->job, .solver = d->solver, .unknowns.pattern = d->unknowns.pattern};
}

void domain_free(struct domain *d) {
    forget_field(d);
    emcs_destroy(d->solver);
    d->solver = NULL;
}

bool domain_set_field(struct domain *d, const struct field *f, struct notes *notes) {
    forget_field(d);
    job_tell(&d->job, FLOW_ASSEMBLING, NULL);
    if (!clusters_open(&d->clusters, f, d->job.threads, notes) ||
        !job_has_room(&d->job, d->clusters.open.count, notes)) {
        return false;
    }
    if (d->clusters.open.count == 0) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT, "every cell of the field is closed");
    }
    d->part = network_create(&d->network, &d->clusters, 0, true)
                  ? large_realloc(NULL, (size_t)d->clusters.open.count * sizeof *d->part)
                  : NULL;
    d->parts = d->part == NULL ? 0 : clusters_label(&d->clusters.open, d->part);
    return d->part != NULL || job_lacks_memory(d->clusters.open.count, notes);
}

static bool is_fixed(const struct domain *d, int32_t row) {
    return d->unknowns.of_row != NULL && d->unknowns.of_row[row] < 0;
}

static double storage_conductance(const struct forcing *forcing, const struct walk *w) {
    return forcing->previous == NULL || forcing->storage == NULL
               ? 0
               : forcing->storage[w->cell] * cell_volume(w->set->field, w->cell, w->at) /
                     forcing->dt;
}

/* Brings the unknowns, the leaks and the faces in line with the forcing, and clears `is_built` if
 * that changes the matrix. */
static bool adopt_forcing(struct domain *d, const struct forcing *forcing) {
    const size_t rows = (size_t)d->network.rows.count;
    struct unknowns *u = &d->unknowns;
    const bool leaks = forcing->leak != NULL || forcing->previous != NULL;
    bool is_same =
        d->network.faces == forcing_faces(forcing) && (u->of_row != NULL || forcing->fixed == NULL);
    u->of_row =
        u->of_row != NULL || forcing->fixed == NULL ? u->of_row : calloc(rows, sizeof *u->of_row);
    d->network.leak = d->leak = d->leak != NULL || !leaks ? d->leak : calloc(rows, sizeof *d->leak);
    if ((forcing->fixed != NULL && u->of_row == NULL) || (leaks && d->leak == NULL)) {
        return d->is_built = false;
    }
    u->network = &d->network;
    u->count = u->of_row == NULL ? (int32_t)rows : 0;
    for (struct walk w = walk_all(&d->network.rows);
         (u->of_row != NULL || d->leak != NULL) && walk_next(&w);) {
        if (u->of_row != NULL) {
            const int32_t unknown =
                forcing->fixed == NULL || isnan(forcing->fixed[w.cell]) ? u->count++ : -1;
            is_same = is_same && u->of_row[w.index] == unknown;
            u->of_row[w.index] = unknown;
        }
        if (d->leak != NULL) {
            const double leak = (forcing->leak == NULL ? 0 : forcing->leak[w.cell]) +
                                storage_conductance(forcing, &w);
            is_same = is_same && d->leak[w.index] == leak;
            d->leak[w.index] = leak;
        }
    }
    d->network.faces = forcing_faces(forcing);
    d->is_built = d->is_built && is_same;
    return true;
}

static bool add_held_link(struct domain *d, struct held_link link) {
    if ((d->held_count & (d->held_count - 1)) == 0) { /* full at each power of two */
        struct held_link *more = realloc(d->held, (2 * (size_t)d->held_count + 1) * sizeof *more);
        if (more == NULL) {
            return false;
        }
        d->held = more;
    }
    d->held[d->held_count++] = link;
    return true;
}

static bool find_held_links(struct domain *d) {
    const struct network *n = &d->network;
    d->held_count = 0;
    for (struct walk w = walk_all(&n->rows);
         (n->faces != 0 || d->unknowns.of_row != NULL) && walk_next(&w);) {
        const bool fixed = is_fixed(d, w.index);
        struct links links;
        if (!fixed && (cell_faces(n->rows.field, w.cell, w.at) & n->faces) == 0) {
            continue;
        }
        network_links(n, &w, &links);
        for (int32_t k = 0; k < links.count; k++) {
            const struct link link = link_at(&links, k);
            const struct held_link held = {fixed ? link.row : w.index, fixed ? w.index : -1,
                                           link.side, link.conductance};
            const bool holds = link.conductance > 0 &&
                               (fixed ? link.row >= 0 && !is_fixed(d, link.row) : link.row < 0);
            if (holds && !add_held_link(d, held)) {
                return false;
            }
        }
    }
    return true;
}

static bool build(struct domain *d, struct notes *notes) {
    const bool given = d->unknowns.count == 0 ||
                       ((d->solver != NULL || job_create_solver(&d->job, &d->solver, notes)) &&
                        job_give_matrix(&d->unknowns, d->solver, notes));
    job_tell(&d->job, FLOW_SETTING_UP, d->solver);
    d->is_built = given && (d->unknowns.count == 0 ||
                            notes_check(notes, d->solver, emcs_build_coarse(d->solver)));
    return d->is_built;
}

/* The flow into a free row from a given pressure. */
static double take_in(struct solve *s, int32_t row, double conductance, double level) {
    struct part *part = &s->parts[s->domain->part[row]];
    const double flow = conductance * (level - s->base[row] - s->step[row] - part->shift);
    s->inflow[row] += flow;
    s->rounding += conductance * fabs(level);
    part->inflow += flow;
    part->hold += conductance;
    return flow;
}

static void sum_cell_terms(struct solve *s) {
    const struct forcing *forcing = s->forcing;
    for (struct walk w = walk_all(&s->domain->network.rows); walk_next(&w);) {
        const double source = s->inflow[w.index] =
            forcing->sources == NULL ? 0 : forcing->sources[w.cell];
        const bool fixed = is_fixed(s->domain, w.index);
        if (source != 0) {
            struct part *part = &s->parts[s->domain->part[w.index]];
            budget_add(&s->budget, TERM_SOURCES, source);
            part->inflow += fixed ? 0 : source;
            part->sources += fixed ? 0 : fabs(source);
        }
        if (!fixed && forcing->leak != NULL && forcing->leak[w.cell] > 0) {
            budget_add(&s->budget, TERM_LEAK,
                       take_in(s, w.index, forcing->leak[w.cell], forcing->level[w.cell]));
        }
        if (!fixed && forcing->previous != NULL) {
            budget_add(
                &s->budget, TERM_STORAGE,
                take_in(s, w.index, storage_conductance(forcing, &w), forcing->previous[w.cell]));
        }
    }
}

/* The budget, and the flow that the terms bring into each free row and each part. */
static void sum_terms(struct solve *s) {
    const struct domain *d = s->domain;
    s->budget = (struct budget){{0}, {0}, {0}};
    s->rounding = 0;
    for (int32_t k = 0; k < d->parts; k++) {
        s->parts[k] = (struct part){.shift = s->parts[k].shift};
    }
    sum_cell_terms(s);
    for (int64_t k = 0; k < d->held_count; k++) {
        const struct held_link *h = &d->held[k];
        const double flow =
            take_in(s, h->row, h->conductance,
                    h->beyond < 0 ? s->forcing->faces[h->side] : s->base[h->beyond]);
        if (h->beyond < 0) {
            budget_add(&s->budget, TERM_FACES, flow);
            s->budget.through_face[h->side] += flow;
        } else {
            s->inflow[h->beyond] -= flow;
        }
    }
    for (int32_t row = 0; d->unknowns.count < s->rows && row < s->rows; row++) {
        if (is_fixed(d, row)) {
            budget_add(&s->budget, TERM_FIXED, -s->inflow[row]);
        }
    }
    s->rounding *= DBL_EPSILON;
}

/* Returns how far the parts were out of balance. */
static double shift_parts(struct solve *s) {
    double imbalance = 0;
    for (struct part *part = s->parts; part < s->parts + s->domain->parts; part++) {
        imbalance += part->hold > 0 ? fabs(part->inflow) : 0;
        part->shift += part->hold > 0 ? part->inflow / part->hold : 0;
    }
    return imbalance;
}

/* Moves the step and the shifts into the base. */
static void settle(struct solve *s) {
    const struct domain *d = s->domain;
    for (int32_t row = 0; row < s->rows; row++) {
        s->base[row] += is_fixed(d, row) ? 0 : s->step[row] + s->parts[d->part[row]].shift;
        s->step[row] = 0;
    }
    for (int32_t k = 0; k < d->parts; k++) {
        s->parts[k].shift = 0;
    }
}

static void add_inner_flows(void *context, int64_t chunk) {
    const struct solve *s = context;
    const struct domain *d = s->domain;
    for (struct walk w = walk_chunk(&d->network.rows, chunk); walk_next(&w);) {
        struct links links;
        network_links(&d->network, &w, &links);
        for (int32_t k = 0; k < links.count; k++) {
            const struct link link = link_at(&links, k);
            if (link.row >= 0 && !is_fixed(d, link.row)) {
                s->inflow[w.index] += link.conductance * (s->base[link.row] - s->base[w.index]);
            }
        }
    }
}

static bool check_balance(const struct solve *s) {
    const struct domain *d = s->domain;
    for (int32_t k = 0; k < d->parts; k++) {
        const struct part *part = &s->parts[k];
        if (!isfinite(part->inflow)) {
            return NOTES_FAIL(s->notes, EMCS_BAD_INPUT,
                              "the flows are not finite; check the level of `leak`, and the units");
        }
        if (part->hold > 0 || fabs(part->inflow) <= ROUNDED_SOURCES * part->sources) {
            continue;
        }
        struct walk w = walk_all(&d->network.rows);
        while (walk_next(&w) && (d->part[w.index] != k || s->inflow[w.index] == 0)) {
        }
        return NOTES_FAIL(s->notes, EMCS_INCONSISTENT,
                          "nothing holds the part of the field with the cell at %s, and its "
                          "`sources` add up to %g; balance them, or give "
                          "that part a fixed cell, a face or a leak",
                          field_cell_name(w.set->field, w.cell).text, part->inflow);
    }
    return true;
}

/* Solves for the step, to a residual of about `goal` if that is above 0. *left gets the residual.
 */
static bool find_step(struct solve *s, double goal, double *left) {
    struct domain *d = s->domain;
    const int32_t *of_row = d->unknowns.of_row;
    const double tol = reading_of(d->job.options, "tol");
    double squares = 0;
    for (int32_t row = 0, next = 0; row < s->rows; row++) {
        if (!is_fixed(d, row)) {
            squares += s->inflow[row] * s->inflow[row];
            s->inflow[next++] = s->inflow[row];
        }
    }
    (void)emcs_set_number(d->solver, "tol",
                          goal > 0 ? fmin(fmax(goal / sqrt(squares), tol), 0.01) : tol);
    const emcs_status status = emcs_solve(d->solver, s->inflow, s->step);
    for (int32_t row = s->rows - 1; of_row != NULL && row >= 0; row--) {
        s->step[row] = of_row[row] < 0 ? 0 : s->step[of_row[row]];
    }
    *left = reading_of(d->solver, "residual") * sqrt(squares);
    return status >= 0 ||
           notes_check(s->notes, d->solver, status); /* a remark is on this step alone */
}

/* What the leaks of the rounded matrix may have done to the step, as a flow: all together, or in a
 * cluster that is barely held. *reach is the largest step so far. */
static double leakage(const struct solve *s, double scale, double *reach) {
    const struct unknowns *u = &s->domain->unknowns;
    double step = 0;
    for (int32_t row = 0; row < s->rows; row++) {
        step = fabs(s->step[row]) > step ? fabs(s->step[row]) : step;
    }
    *reach = fmax(*reach, step);
    return step == 0 ? 0 : DBL_EPSILON * step * fmax(u->trace, u->contrast * scale / *reach);
}

static bool find_pressure(struct solve *s) {
    struct domain *d = s->domain;
    const double goal = SLACK * fmax(fmax(reading_of(d->job.options, "tol"),
                                          reading_of(d->job.options, "error_tol")),
                                     FINEST_TOL);
    const double absolute_goal = SLACK * reading_of(d->job.options, "absolute_tol");
    double scale = 0;
    double left = 0;
    double leaked = 0;
    double reach = 0;
    for (int32_t round = 0; round < MOST_SOLVES; round++) {
        settle(s);
        sum_terms(s);
        if (round > 0 ||
            s->forcing->previous != NULL) { /* otherwise the base is flat in each part */
            parallel_for(d->job.threads, d->network.rows.chunks, add_inner_flows, s);
        }
        const bool solved = find_step(s, leaked > goal * scale ? 0 : goal * scale / SLACK, &left);
        if (round == 0) {
            job_tell(&d->job, FLOW_SOLVED, d->solver);
        }
        if (!solved) {
            return false;
        }
        sum_terms(s);
        left = fmax(left, shift_parts(s));
        sum_terms(s);
        scale = fmax(budget_largest(&s->budget), DBL_EPSILON * s->rounding / goal);
        leaked = leakage(s, scale, &reach);
        left = fmax(left, leaked);
        if (left <= fmax(goal * scale, absolute_goal)) {
            return true;
        }
    }
    notes_add(s->notes, left <= USABLE_SHARE * scale ? EMCS_ACCURACY_LIMIT : EMCS_NOT_CONVERGED,
              "the flows keep an error of about %.0e of the budget's largest term; if the contrast "
              "is beyond 1e14, write 0 for a barrier",
              left / scale);
    return s->notes->status >= 0;
}

static bool solve(struct solve *s) {
    struct domain *d = s->domain;
    const struct forcing *forcing = s->forcing;
    for (struct walk w = walk_all(&d->network.rows); walk_next(&w);) {
        s->step[w.index] = 0;
        s->base[w.index] = is_fixed(d, w.index)        ? forcing->fixed[w.cell]
                           : forcing->previous != NULL ? forcing->previous[w.cell]
                                                       : 0;
    }
    sum_terms(s);
    if (!check_balance(s) || (!d->is_built && !build(d, s->notes))) {
        return false;
    }
    (void)shift_parts(s);
    if (d->unknowns.count == 0) {
        return true;
    }
    job_tell(&d->job, FLOW_BUILT, d->solver);
    return find_pressure(s);
}

bool domain_solve(struct domain *d, const struct forcing *forcing, double *pressure,
                  struct budget *budget, struct notes *notes) {
    const struct cell_set *rows = &d->network.rows;
    const size_t count = (size_t)rows->count;
    if (d->part == NULL) {
        return NOTES_FAIL(notes, EMCS_WRONG_ORDER, "the last field was refused; give another");
    }
    if (!forcing_check(forcing, rows, notes)) {
        return false;
    }
    /* The rows' flows go where the pressure will. */
    struct solve s = {d,
                      forcing,
                      notes,
                      (int32_t)count,
                      large_realloc(NULL, count * sizeof(double)),
                      large_realloc(NULL, count * sizeof(double)),
                      pressure,
                      calloc((size_t)d->parts, sizeof *s.parts),
                      .rounding = 0};
    const bool is_ready = s.base != NULL && s.step != NULL && s.parts != NULL &&
                          adopt_forcing(d, forcing) && (d->is_built || find_held_links(d));
    if (!is_ready) {
        (void)job_lacks_memory(rows->count, notes);
    }
    const bool solved = is_ready && solve(&s);
    if (solved) {
        settle(&s);
        *budget = s.budget;
        for (int64_t cell = 0, row = 0; cell < field_cells(rows->field); cell++) {
            pressure[cell] = cell_set_has(rows, cell) ? s.base[row++] : (double)NAN;
        }
    }
    free(s.base);
    free(s.step);
    free(s.parts);
    return solved;
}
