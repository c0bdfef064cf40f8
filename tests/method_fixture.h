/* The paper's model problem as hierarchy_build takes it: the free nodes first. */
#ifndef TESTS_METHOD_FIXTURE_H
#define TESTS_METHOD_FIXTURE_H

#include "env_fixture.h"

#include "linear/operator.h"
#include "multilevel/build.h"
#include "tools/models/square.h"

struct method_case {
    struct fixture f;
    int32_t side;
    int32_t *number; /* of each node of the grid */
    struct csr natural, matrix;
    struct csr hats; /* the piecewise linear basis */
    struct hierarchy_input input;
    struct settings settings;
    struct hierarchy hierarchy;
};

/* With the paper's supports on ns x ns coarse squares, and default settings. Frees `q`. False, with
 * nothing to close, if the machine lacks the level. */
bool method_open_on(struct method_case *c, enum simd level, int32_t threads, struct square q,
                    int32_t ns);
void method_open(struct method_case *c, struct square q, int32_t ns);

/* Each triangle has the coefficient `contrast` with probability 0.3, and else 1. */
struct square speckled_square(int32_t side, double contrast);

/* Sets of all nodes within a distance of `radius` from each point of a jittered ns x ns lattice. */
struct csr method_discs(struct method_case *c, int32_t ns, double radius);

/* Builds afresh on c->matrix. The memory of every build stays until the case is closed. */
bool method_build(struct method_case *c);

struct linear_operator method_preconditioner(struct method_case *c);

/* The largest distance from one of the sum of the basis functions. */
double method_unity_error(struct method_case *c);

struct method_solution {
    int32_t iterations;
    double *x;
    double excess; /* the true residual, over the larger of `tol` and the rounding floor */
};

/* PCG on a right-hand side of ones. */
struct method_solution method_solve(struct method_case *c, double tol);

#endif
