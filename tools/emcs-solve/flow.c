/* Under a unit drop the flux equals the energy E(p), the sum of conductance * (difference in
 * pressure)^2 over all sides of cells. The true p minimizes E, so an error e in p adds only
 * e'Ae = r'A^-1 r, where r is the residual. At high contrast a small |r| does not make that small,
 * and the rounded diagonal of A leaks. So r is taken from differences of pressure, and p is
 * corrected until r'A^-1 r is negligible too. */
#include "flow.h"

#include "progress.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CORRECTIONS = 10 }; /* each is a solve; one or two do up to contrast 1e12 */

/* The relative error of the flux is held to `tol`, though never to less than rounding leaves of a
 * long sum. Should corrections stall, more than the second figure is a failure. */
static const double FINEST_ERROR = 1e-13;
static const double USABLE_ERROR = 1e-6;

/* The most that the estimate of the error is inflated for leaks. Trades vigilance at absurd
 * contrasts for false alarms where a tiny permeability merely stands for a barrier. */
static const double MOST_LEAKAGE = 1e12;

/* Beyond this contrast a diagonal entry keeps hardly a digit of its weakest conductance. */
static const double SAFE_CONTRAST = 1e14;

struct flow {
    const struct field *field;
    int32_t inlet, outlet; /* sides of a cell */
    int32_t *row_of;
    double *pressure;        /* by cell */
    double *residual, *step; /* by row */
    double energy;
    double contrast; /* the largest conductance over the smallest */
};

/* The residual, that is the net flow into each cell, and the energy. */
static void balance(struct flow *w) {
    double weakest = INFINITY;
    double strongest = 0;
    w->energy = 0;
    for (int32_t cell = 0; cell < field_cells(w->field); cell++) {
        if (w->row_of[cell] < 0) {
            continue;
        }
        struct side sides[6];
        field_sides(w->field, cell, sides);
        double inflow = 0;
        for (int32_t s = 0; s < 6; s++) {
            const double conductance = sides[s].conductance;
            const bool inner = sides[s].neighbour >= 0;
            if (conductance > 0 && (inner || s == w->inlet || s == w->outlet)) {
                const double beyond = inner ? w->pressure[sides[s].neighbour] : s == w->inlet;
                const double drop = beyond - w->pressure[cell];
                inflow += conductance * drop;
                w->energy +=
                    (inner ? 0.5 : 1) * conductance * drop * drop; /* met from both cells */
                weakest = conductance < weakest ? conductance : weakest;
                strongest = conductance > strongest ? conductance : strongest;
            }
        }
        w->residual[w->row_of[cell]] = inflow;
    }
    w->contrast = strongest / weakest;
}

/* Leaves the step zero, which is the right guess for the next one. */
static void take_step(struct flow *w) {
    for (int32_t cell = 0; cell < field_cells(w->field); cell++) {
        if (w->row_of[cell] >= 0) {
            w->pressure[cell] += w->step[w->row_of[cell]];
            w->step[w->row_of[cell]] = 0;
        }
    }
    balance(w);
}

/* r'A^-1 r / E, from r'Mr with the preconditioner M. That falls short by up to the condition
 * number, and by as much as the leaks exceed the weakest conductance. */
static bool estimate_error(struct run *run, struct flow *w, double condition, double *error) {
    if (!run_check(run, emcs_apply(run->solver, w->residual, w->step))) {
        return false;
    }
    double excess = 0;
    for (int32_t i = 0; i < run->unknowns; i++) {
        excess += w->residual[i] * w->step[i];
        w->step[i] = 0;
    }
    const double leakage = fmin(DBL_EPSILON * w->contrast, MOST_LEAKAGE);
    *error = fabs(excess) / w->energy * condition * (1 + leakage);
    return true;
}

static bool correct(struct run *run, struct flow *w) {
    /* A remark on this solve says nothing about the sum of the steps. */
    const emcs_status status = emcs_solve(run->solver, w->residual, w->step);
    if (status < 0) {
        return run_check(run, status);
    }
    run->corrections++;
    run->correction_iterations += (int32_t)run_reading(run, "iterations").number;
    take_step(w);
    return true;
}

static bool settle(struct run *run, struct flow *w) {
    const double goal = fmax(run_reading(run, "tol").number, FINEST_ERROR);
    double condition = 1;
    double error = 0;
    for (;;) {
        condition = fmax(condition, run_reading(run, "condition").number);
        if (!estimate_error(run, w, condition, &error)) {
            return false;
        }
        if (error <= goal) {
            return true;
        }
        if (run->corrections == MOST_CORRECTIONS) {
            break;
        }
        if (!correct(run, w)) {
            return false;
        }
    }
    run_record(run, error <= USABLE_ERROR ? EMCS_ACCURACY_LIMIT : EMCS_NOT_CONVERGED,
               "the effective permeability keeps a relative error of about %.0e%s", error,
               run_reading(run, "absolute_tol").number > 0 ? "; lower --absolute-tol" : "");
    return run->status >= 0;
}

/* The library sees only the rounded matrix, and cannot know what went missing from it. */
static void blame_contrast(struct run *run, double contrast) {
    const size_t used = strlen(run->message);
    snprintf(run->message + used, sizeof run->message - used,
             ". The likely cause is the contrast of %.0e, too much for double precision: write 0 "
             "for a barrier, or narrow the range of the permeabilities",
             contrast);
}

static bool solve_joined(struct run *run, struct flow *w) {
    const struct field *f = w->field;
    w->row_of = allocate_or_exit((size_t)field_cells(f), sizeof *w->row_of);
    struct matrix a = field_matrix(f, 1U << w->inlet | 1U << w->outlet, w->row_of);
    w->residual = allocate_or_exit((size_t)a.rows, sizeof *w->residual);
    w->step = allocate_or_exit((size_t)a.rows, sizeof *w->step);
    for (int32_t cell = 0; cell < field_cells(f); cell++) {
        w->pressure[cell] = w->row_of[cell] >= 0 ? 0 : NAN;
    }
    balance(w); /* the residual of p = 0 is the right-hand side */
    bool solved = run_check(run, emcs_set_choice(run->solver, "triangle", "full")) &&
                  run_set_up(run, &a) && run_solve(run, 1, w->residual, w->step);
    if (solved) {
        take_step(w);
        solved = settle(run, w);
    }
    if (!solved && run->status != EMCS_NO_MEMORY && w->contrast > SAFE_CONTRAST) {
        blame_contrast(run, w->contrast);
    }
    matrix_free(&a);
    free(w->row_of);
    free(w->residual);
    free(w->step);
    return solved;
}

/* If no path joins the faces, each cell has the pressure of the face that it can reach. */
static bool solve_if_blocked(const struct flow *w) {
    bool *upstream = field_flood(w->field, 1U << w->inlet);
    bool *downstream = field_flood(w->field, 1U << w->outlet);
    bool blocked = true;
    for (int32_t cell = 0; cell < field_cells(w->field) && blocked; cell++) {
        blocked = !(upstream[cell] && downstream[cell]);
        w->pressure[cell] = upstream[cell] ? 1 : downstream[cell] ? 0 : NAN;
    }
    free(upstream);
    free(downstream);
    return blocked;
}

static double extent(const struct field *f, int32_t axis) {
    return f->size[axis % 3] * f->spacing[axis % 3];
}

bool flow_solve(struct run *run, const struct field *f, double *pressure) {
    const int32_t axis = run->request.axis;
    struct flow w = {.field = f, .inlet = 2 * axis, .outlet = 2 * axis + 1};
    w.pressure = pressure;
    progress_enter(run, PHASE_ASSEMBLE);
    if (solve_if_blocked(&w)) {
        run_record(run, EMCS_OK, "no path of active cells joins the two %c faces", "xyz"[axis]);
    } else if (!solve_joined(run, &w)) {
        return false;
    }
    run->effective_permeability =
        w.energy / extent(f, axis + 1) * extent(f, axis) / extent(f, axis + 2);
    return true;
}
