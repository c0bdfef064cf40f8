/* Under a unit drop the flux equals the energy E(p), the sum of conductance * (difference in
 * pressure)^2 over all sides of cells. The true p minimizes E, so an error e in p adds only
 * e'Ae = r'A^-1 r, where r is the residual. At high contrast a small |r| does not make that small,
 * and the rounded diagonal of A leaks. So r is taken from differences of pressure, and p is
 * corrected until r'A^-1 r is negligible too. */
#include "balance.h"

#include "large.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_CORRECTIONS = 10 }; /* each is a solve; one or two do up to contrast 1e12 */

/* The relative error of the flux is held to `flux_tol`, though never to less than rounding leaves
 * of a long sum. Should corrections stall, more than the second figure is a failure. */
static const double FINEST_ERROR = 1e-13;
static const double USABLE_ERROR = 1e-6;

/* The most that the estimate of the error is inflated for leaks. Trades vigilance at absurd
 * contrasts for false alarms where a tiny permeability merely stands for a barrier. */
static const double MOST_LEAKAGE = 1e12;

/* Beyond this contrast a diagonal entry keeps hardly a digit of its weakest conductance. */
static const double SAFE_CONTRAST = 1e14;

struct search {
    struct flow *flow;
    const struct network *network;
    int32_t axis, rows;
    emcs *solver;
    double *pressure, *residual, *step;
    struct balance balance, *parts;
    struct notes notes;
};

static bool check(struct search *s, emcs_status status) {
    return notes_check(&s->notes, s->solver, status);
}

static bool give_matrix(struct search *s) {
    struct unknowns u = {.network = s->network, .count = s->rows};
    struct effective *e = &s->flow->effective;
    const bool given = job_give_matrix(&u, s->solver, &s->notes);
    if (u.nonzeros > 0 && s->rows > e->unknowns) {
        e->nonzeros = u.nonzeros;
        e->unknowns = s->rows;
    }
    job_tell(&s->flow->job, FLOW_SETTING_UP, s->solver);
    return given;
}

static void balance(struct search *s) {
    s->balance = flow_balance(s->flow, s->axis, s->parts, s->residual);
}

static bool start_linear(struct search *s) {
    const struct field *f = s->network->rows.field;
    const int32_t layers = f->size[s->axis];
    double *level = calloc((size_t)layers, sizeof *level);
    if (level == NULL) {
        return false;
    }
    const double length = field_length(f, s->axis, 0, layers);
    double passed = 0;
    for (int32_t k = 0; k < layers; k++) {
        level[k] = 1 - (passed + field_width(f, s->axis, k) / 2) / length;
        passed += field_width(f, s->axis, k);
    }
    for (struct walk w = walk_all(&s->network->rows); walk_next(&w);) {
        s->pressure[w.index] = level[w.at[s->axis]];
    }
    free(level);
    balance(s);
    return s->balance.energy[s->axis] < s->balance.flat_energy;
}

/* A rough solve gains from a good start, and that is the one with less energy. */
static void start(struct search *s) {
    if (s->flow->job.flux_tol >= reading_of(s->solver, "tol") || !start_linear(s)) {
        for (int32_t i = 0; i < s->rows; i++) {
            s->pressure[i] = 0;
        }
        balance(s);
    }
}

/* Leaves the step zero, which is the right guess for the next one. */
static void take_step(struct search *s) {
    for (int32_t i = 0; i < s->rows; i++) {
        s->pressure[i] += s->step[i];
        s->step[i] = 0;
    }
    balance(s);
}

static double contrast(const struct search *s) {
    return s->balance.strongest / s->balance.weakest;
}

/* r'A^-1 r / E, from r'Mr with the preconditioner M. That falls short by up to the condition
 * number, and by as much as the leaks exceed the weakest conductance. */
static bool estimate_error(struct search *s, double condition, double *error) {
    if (!check(s, emcs_apply(s->solver, s->residual, s->step))) {
        return false;
    }
    double excess = 0;
    for (int32_t i = 0; i < s->rows; i++) {
        excess += s->residual[i] * s->step[i];
        s->step[i] = 0;
    }
    const double leakage = fmin(DBL_EPSILON * contrast(s), MOST_LEAKAGE);
    *error =
        excess == 0 ? 0 : fabs(excess) / s->balance.energy[s->axis] * condition * (1 + leakage);
    return true;
}

static bool correct(struct search *s) {
    struct effective *e = &s->flow->effective;
    const double goal = fmax(s->flow->job.flux_tol, FINEST_ERROR);
    const double tol = reading_of(s->solver, "tol");
    const bool is_rough = s->flow->job.flux_tol < tol;
    double condition = 1;
    double error = 0;
    for (int32_t round = 0;; round++) {
        condition = fmax(condition, reading_of(s->solver, "condition"));
        if (!estimate_error(s, condition, &error)) {
            return false;
        }
        if (error <= goal) {
            return true;
        }
        if (round == MOST_CORRECTIONS) {
            break;
        }
        if (is_rough) { /* the error falls as the square of the residual */
            (void)emcs_set_number(s->solver, "tol", fmin(fmax(0.2 * sqrt(goal / error), tol), 0.1));
        }
        /* A remark on this solve says nothing about the sum of the steps. */
        const emcs_status status = emcs_solve(s->solver, s->residual, s->step);
        if (status < 0) {
            return check(s, status);
        }
        (void)emcs_set_number(s->solver, "tol", tol);
        e->corrections++;
        e->correction_iterations += (int32_t)reading_of(s->solver, "iterations");
        take_step(s);
    }
    notes_add(&s->notes, error <= USABLE_ERROR ? EMCS_ACCURACY_LIMIT : EMCS_NOT_CONVERGED,
              "the effective coefficient keeps a relative error of about %.0e%s", error,
              reading_of(s->solver, "absolute_tol") > 0 ? "; lower absolute_tol" : "");
    return s->notes.status >= 0;
}

static bool solve(struct search *s) {
    const struct flow_job *job = &s->flow->job;
    const bool fresh = s->solver == NULL;
    if (fresh && !(job_create_solver(job, &s->solver, &s->notes) && give_matrix(s))) {
        return false;
    }
    const size_t rows = (size_t)s->rows;
    s->pressure = s->flow->pressures[s->axis] = large_calloc(rows, sizeof *s->pressure);
    s->residual = large_calloc(rows, sizeof *s->residual);
    s->step = large_calloc(rows, sizeof *s->step);
    s->parts = calloc((size_t)s->network->rows.chunks, sizeof *s->parts);
    if (s->pressure == NULL || s->residual == NULL || s->step == NULL || s->parts == NULL) {
        return job_lacks_memory(s->rows, &s->notes);
    }
    if (fresh && !check(s, emcs_build_coarse(s->solver))) {
        if (s->notes.status != EMCS_NO_MEMORY) {
            balance(s); /* for the contrast */
        }
        return false;
    }
    job_tell(job, FLOW_BUILT, s->solver);
    start(s);
    const bool solved = check(s, emcs_solve(s->solver, s->residual, s->step));
    job_tell(job, FLOW_SOLVED, s->solver);
    if (solved) {
        take_step(s);
    }
    return solved && correct(s);
}

bool flow_find_pressure(struct flow *w, int32_t axis, emcs **solver, struct balance *balance,
                        struct notes *notes) {
    struct search s = {
        .flow = w, .network = flow_network(w, axis), .axis = axis, .solver = *solver};
    if (!job_has_room(&w->job, s.network->rows.count, notes)) {
        return false;
    }
    s.rows = (int32_t)s.network->rows.count;
    const bool solved = solve(&s);
    /* The library sees only the rounded matrix, and cannot know what went missing from it. */
    if (!solved && s.notes.status != EMCS_NO_MEMORY && s.notes.status != EMCS_STOPPED &&
        contrast(&s) > SAFE_CONTRAST) {
        notes_add(
            &s.notes, EMCS_OK,
            "the likely cause is the contrast of %.0e, too much for double precision: write 0 "
            "for a barrier, or narrow the range of the coefficients and cell sizes",
            contrast(&s));
    }
    notes_add(notes, s.notes.status, "%s", s.notes.text);
    *solver = s.solver;
    *balance = s.balance;
    free(s.residual);
    free(s.step);
    free(s.parts);
    return solved;
}
