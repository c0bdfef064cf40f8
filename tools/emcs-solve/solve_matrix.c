/* emcs-solve A.mtx [b.mtx] */
#include "../io/market.h"
#include "run.h"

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
    return run_close_input(run, &t, read) &&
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

/* The library lets data wait that its method has no use for, but this run has no second method.
 * The solver's own remark, if there is one, stays in front. */
static void remark_on_unused_vectors(struct run *run) {
    const char *coarse = run_reading(run, "coarse").choice;
    const bool direct = strcmp(run_reading(run, "method").choice, "direct") == 0;
    const bool modal = strcmp(coarse, "energy") == 0 || strcmp(coarse, "aggregation") == 0;
    const char *flag = run->request.inputs[INPUT_NEAR_NULL] != NULL     ? "--near-null"
                       : run->request.inputs[INPUT_COORDINATES] != NULL ? "--coordinates"
                                                                        : NULL;
    if (flag == NULL || (modal && !direct)) {
        return;
    }
    const size_t used = strlen(run->message);
    snprintf(run->message + used, sizeof run->message - used, "%s%s has no effect with --%s %s",
             used > 0 ? "; " : "", flag, direct ? "method" : "coarse", direct ? "direct" : coarse);
}

bool solve_matrix(struct run *run) {
    struct system s = {.columns = 1};
    bool done = read_matrix(run, &s) && read_rhs(run, &s) && run_set_up(run, &s.a);
    if (done) {
        double *x = allocate_or_exit((size_t)s.rows * (size_t)s.columns, sizeof *x);
        done = run_solve(run, s.columns, s.b, x);
        remark_on_unused_vectors(run);
        done = done && write_solution(run, &s, x);
        free(x);
    }
    matrix_free(&s.a);
    free(s.b);
    return done;
}
