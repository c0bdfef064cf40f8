/* Under a unit drop the flux equals the energy E(p), the sum of conductance * (difference in
 * pressure)^2 over all sides of cells. The true p minimizes E, so an error e in p adds only
 * e'Ae = r'A^-1 r, where r is the residual. At high contrast a small |r| does not make that small,
 * and the rounded diagonal of A leaks. So r is taken from differences of pressure, and p is
 * corrected until r'A^-1 r is negligible too. */
#include "balance.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_CORRECTIONS = 10,  /* each is a solve; one or two do up to contrast 1e12 */
    LEAST_BYTES_A_ROW = 90, /* no solve takes less */
    BLOCK_ROWS = 1 << 17, /* of the matrix at a time; trades 88 bytes each for starts of threads */
};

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

static void tell(const struct search *s, enum flow_stage stage) {
    if (s->flow->job.tell != NULL) {
        s->flow->job.tell(s->flow->job.context, stage, s->solver);
    }
}

static double reading(const emcs *solver, const char *name) {
    double value = 0;
    (void)emcs_get_number(solver, name, &value);
    return value;
}

static bool check(struct search *s, emcs_status status) {
    return notes_check(&s->notes, s->solver, status);
}

static bool no_memory(struct search *s) {
    return NOTES_FAIL(&s->notes, EMCS_NO_MEMORY, "no memory for %d unknowns; crop the field",
                      (int)s->rows);
}

static bool create_solver(struct search *s) {
    const struct flow_job *job = &s->flow->job;
    if (emcs_create(&s->solver, NULL) < 0) {
        return no_memory(s);
    }
    bool set = true;
    for (int32_t k = 0; emcs_option_name(k) != NULL && set; k++) {
        const char *name = emcs_option_name(k);
        const char *choice = NULL;
        set = check(s, emcs_choice_name(name, 0) != NULL &&
                               emcs_get_choice(job->options, name, &choice) == EMCS_OK
                           ? emcs_set_choice(s->solver, name, choice)
                           : emcs_set_number(s->solver, name, reading(job->options, name)));
    }
    /* A periodic matrix floats, and its loads balance but for rounding. */
    return set && check(s, emcs_set_choice(s->solver, "triangle", "full")) &&
           check(s, emcs_set_number(s->solver, "threads", job->threads)) &&
           check(s, emcs_set_number(s->solver, "remove_imbalance", 1)) &&
           check(s, emcs_set_monitor(s->solver, job->monitor, job->context));
}

static bool give_matrix(struct search *s) {
    const int32_t most = s->rows < BLOCK_ROWS ? s->rows : BLOCK_ROWS;
    const int32_t entries = (int32_t)network_most_entries(s->network);
    int32_t *ptr = calloc((size_t)most + 1, sizeof *ptr);
    int32_t *col = calloc((size_t)most, MOST_ROW_ENTRIES * sizeof *col);
    double *val = calloc((size_t)most, MOST_ROW_ENTRIES * sizeof *val);
    const bool has_arrays = ptr != NULL && col != NULL && val != NULL;
    bool given = has_arrays || no_memory(s);
    int32_t nonzeros = 0;
    /* After a refusal the blocks are only counted, since the report still has the matrix's size. */
    for (int32_t first = 0; has_arrays && first < s->rows; first += most) {
        const int32_t count = s->rows - first < most ? s->rows - first : most;
        network_assemble(s->network, first, count, ptr, col, val);
        nonzeros += ptr[count];
        given = given &&
                check(s, emcs_set_rows(s->solver, s->rows, entries, first, count, ptr, col, val));
    }
    struct effective *e = &s->flow->effective;
    if (has_arrays && s->rows > e->unknowns) {
        e->nonzeros = nonzeros;
        e->unknowns = s->rows;
    }
    tell(s, FLOW_SETTING_UP);
    free(ptr);
    free(col);
    free(val);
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
    if (s->flow->job.flux_tol >= reading(s->solver, "tol") || !start_linear(s)) {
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
    const double tol = reading(s->solver, "tol");
    const bool is_rough = s->flow->job.flux_tol < tol;
    double condition = 1;
    double error = 0;
    for (int32_t round = 0;; round++) {
        condition = fmax(condition, reading(s->solver, "condition"));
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
        e->correction_iterations += (int32_t)reading(s->solver, "iterations");
        take_step(s);
    }
    notes_add(&s->notes, error <= USABLE_ERROR ? EMCS_ACCURACY_LIMIT : EMCS_NOT_CONVERGED,
              "the effective coefficient keeps a relative error of about %.0e%s", error,
              reading(s->solver, "absolute_tol") > 0 ? "; lower absolute_tol" : "");
    return s->notes.status >= 0;
}

static bool solve(struct search *s) {
    const struct flow_job *job = &s->flow->job;
    const double bytes = (double)s->rows * LEAST_BYTES_A_ROW;
    if (job->memory > 0 && bytes > job->memory) {
        return NOTES_FAIL(
            &s->notes, EMCS_NO_MEMORY,
            "%d unknowns need over %.3g GB of memory, and there is %.3g GB; crop the field",
            (int)s->rows, bytes / 1e9, job->memory / 1e9);
    }
    const bool fresh = s->solver == NULL;
    if (fresh && !(create_solver(s) && give_matrix(s))) {
        return false;
    }
    const size_t rows = (size_t)s->rows;
    s->pressure = s->flow->pressures[s->axis] = calloc(rows, sizeof *s->pressure);
    s->residual = calloc(rows, sizeof *s->residual);
    s->step = calloc(rows, sizeof *s->step);
    s->parts = calloc((size_t)s->network->rows.chunks, sizeof *s->parts);
    if (s->pressure == NULL || s->residual == NULL || s->step == NULL || s->parts == NULL) {
        return no_memory(s);
    }
    if (fresh && !check(s, emcs_build_coarse(s->solver))) {
        if (s->notes.status != EMCS_NO_MEMORY) {
            balance(s); /* for the contrast */
        }
        return false;
    }
    tell(s, FLOW_BUILT);
    start(s);
    const bool solved = check(s, emcs_solve(s->solver, s->residual, s->step));
    tell(s, FLOW_SOLVED);
    if (solved) {
        take_step(s);
    }
    return solved && correct(s);
}

bool flow_find_pressure(struct flow *w, int32_t axis, emcs **solver, struct balance *balance,
                        struct notes *notes) {
    struct search s = {
        .flow = w, .network = flow_network(w, axis), .axis = axis, .solver = *solver};
    if (s.network->rows.count > FIELD_MAX_UNKNOWNS) {
        return NOTES_FAIL(notes, EMCS_TOO_LARGE,
                          "the field has %.0f unknowns, and the limit is %d; crop it",
                          (double)s.network->rows.count, FIELD_MAX_UNKNOWNS);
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
