/* emcs-solve A.mtx [b.mtx] */
#include "../io/market/market.h"
#include "progress.h"

#include <stdlib.h>
#include <string.h>

struct system {
    struct matrix a;
    int32_t rows, columns;
    double *b;
};

static bool read_matrix(struct run *run, struct system *s) {
    struct text t;
    bool mirrored = false;
    const bool read =
        run_open_input(run, INPUT_MATRIX, &t) && market_read_matrix(&t, &s->a, &mirrored);
    s->rows = s->a.rows;
    /* A symmetric file has become a full matrix, whichever triangle it held. */
    return run_close_input(run, &t, read) && read &&
           (!mirrored || run_check(run, emcs_set_choice(run->solver, "triangle", "full")));
}

static bool read_rhs(struct run *run, struct system *s) {
    if (run->request.inputs[INPUT_RHS] == NULL) {
        s->b = allocate_or_exit((size_t)s->rows, sizeof *s->b);
        for (int32_t i = 0; i < s->rows; i++) {
            s->b[i] = 1;
        }
        return true;
    }
    struct text t;
    const bool read =
        run_open_input(run, INPUT_RHS, &t) && market_read_columns(&t, s->rows, &s->columns, &s->b);
    return run_close_input(run, &t, read);
}

/* The library's messages then count rows as a Matrix Market file does. */
static void count_from_one(struct matrix *a) {
    for (int32_t p = 0; p < a->ptr[a->rows]; p++) {
        a->col[p]++;
    }
    for (int32_t i = 0; i <= a->rows; i++) {
        a->ptr[i]++;
    }
}

static bool give_near_null(struct run *run) {
    if (run->request.inputs[INPUT_NEAR_NULL] == NULL) {
        return true;
    }
    struct text t;
    int32_t count = 0;
    double *vectors = NULL;
    const bool read = run_open_input(run, INPUT_NEAR_NULL, &t) &&
                      market_read_vectors(&t, run->effective.unknowns, &count, &vectors);
    progress_enter(run, STEP_SETUP);
    const bool given = run_close_input(run, &t, read) &&
                       run_check(run, emcs_set_near_null(run->solver, count, vectors));
    free(vectors);
    return given;
}

static bool give_coordinates(struct run *run) {
    if (run->request.inputs[INPUT_COORDINATES] == NULL) {
        return true;
    }
    struct text t;
    int32_t dimension = 0;
    double *coordinates = NULL;
    const bool read =
        run_open_input(run, INPUT_COORDINATES, &t) &&
        market_read_coordinates(&t, run->effective.unknowns, &dimension, &coordinates);
    progress_enter(run, STEP_SETUP);
    const bool given = run_close_input(run, &t, read) &&
                       run_check(run, emcs_set_coordinates(run->solver, dimension, coordinates));
    free(coordinates);
    return given;
}

/* Frees the matrix as soon as the library has its copy. */
static bool set_up(struct run *run, struct matrix *a) {
    run->effective.unknowns = a->rows;
    run->effective.nonzeros = a->ptr[a->rows];
    count_from_one(a);
    progress_enter(run, STEP_SETUP);
    const bool taken =
        run_check(run, emcs_set_matrix(run->solver, a->rows, a->ptr, a->col, a->val));
    matrix_free(a);
    const bool built = taken && give_near_null(run) && give_coordinates(run) &&
                       run_check(run, emcs_build_coarse(run->solver));
    if (built) {
        run_keep_readings(run, run->solver);
    }
    return built;
}

static bool solve(struct run *run, const struct system *s, double *x) {
    progress_enter(run, STEP_SOLVE);
    const bool solved =
        run_check(run, s->columns == 1 ? emcs_solve(run->solver, s->b, x)
                                       : emcs_solve_many(run->solver, s->columns, s->b, x));
    run_keep_readings(run, run->solver);
    return solved;
}

static bool write_solution(struct run *run, const struct system *s, const double *x) {
    if (run->request.products[PRODUCT_SOLUTION] == NULL) {
        return true;
    }
    FILE *file = run_open_product(run, PRODUCT_SOLUTION);
    if (file == NULL) {
        return false;
    }
    market_write_columns(file, s->rows, s->columns, x);
    return run_close_product(run, PRODUCT_SOLUTION);
}

/* The library lets data wait that its method has no use for, but this run has no second method. */
static void remark_on_unused_vectors(struct run *run) {
    const char *coarse = solver_reading(run->solver, "coarse").choice;
    const bool direct = strcmp(solver_reading(run->solver, "method").choice, "direct") == 0;
    const bool modal = strcmp(coarse, "energy") == 0 || strcmp(coarse, "aggregation") == 0;
    const char *flag = run->request.inputs[INPUT_NEAR_NULL] != NULL     ? "--near-null"
                       : run->request.inputs[INPUT_COORDINATES] != NULL ? "--coordinates"
                                                                        : NULL;
    if (flag == NULL || (modal && !direct)) {
        return;
    }
    notes_add(&run->notes, EMCS_OK, "%s has no effect with --%s %s", flag,
              direct ? "method" : "coarse", direct ? "direct" : coarse);
}

bool solve_matrix(struct run *run) {
    struct system s = {.columns = 1};
    bool done = read_matrix(run, &s) && read_rhs(run, &s) && set_up(run, &s.a);
    if (done) {
        double *x = allocate_or_exit((size_t)s.rows * (size_t)s.columns, sizeof *x);
        done = solve(run, &s, x);
        remark_on_unused_vectors(run);
        done = done && write_solution(run, &s, x);
        free(x);
    }
    matrix_free(&s.a);
    free(s.b);
    return done;
}
