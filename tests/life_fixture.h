/* Lives of a handle: sequences of calls on tiny problems, which together reach every method. */
#ifndef TESTS_LIFE_FIXTURE_H
#define TESTS_LIFE_FIXTURE_H

#include "solver_fixture.h"

enum call {
    CALL_END,
    CALL_MATRIX,
    CALL_VALUES,
    CALL_DIRICHLET,
    CALL_SUPPORTS,
    CALL_SUBDOMAINS,
    CALL_BASIS,
    CALL_NEAR_NULL,
    CALL_BUILD,
    CALL_SOLVE,
    CALL_SOLVE_MANY
};

enum life_matrix {
    LIFE_MEDIUM,   /* size x size cells of high contrast */
    LIFE_LINE,     /* `size` rows: the fewest rows for many levels */
    LIFE_SHUFFLED, /* that line in a random order */
    LIFE_FLOATING, /* a singular grid */
    LIFE_CONTRARY, /* a grid with positive couplings, for which method=auto tries a factor */
    LIFE_SCALED,   /* a line scaled at random */
    LIFE_MISLED,   /* a line with a near-null vector that makes the hierarchy slow */
    LIFE_STIFF,    /* flat triangles, for the strong plan */
    LIFE_ELASTIC
};

struct life_plan {
    const char *options;
    enum life_matrix matrix;
    int32_t size;
    int32_t levels; /* at the end, if memory never lacked; 0 is the direct solver */
    const enum call *calls;
};

struct life {
    const struct life_plan *plan;
    struct matrix a, upper, sets;
    struct matrix basis; /* each function is 1 on one row */
    double *modes, *b, *x;
    bool has_dirichlet;
};

/* A build and a solve, and both again with new values. */
extern const enum call life_with_new_values[];

void life_open_plan(struct life *life, const struct life_plan *plan);

/* Opens life number `index`, counted from 0. False after the last. */
bool life_open(struct life *life, int32_t index);
void life_close(struct life *life);

/* emcs_create, and the options. */
emcs_status life_begin(struct life *life, const emcs_allocator *allocator, emcs **s);

/* Makes the call. A solution that is called usable is checked by a residual of the test's own. */
emcs_status life_call(struct life *life, emcs *s, enum call call);

/* The whole life. Returns `peak_bytes`, or 0 if memory ran out. */
size_t life_run(struct life *life, const emcs_allocator *allocator);

/* Checks that the life has reached the method that it is meant for. */
void life_check_method(const struct life *life, const emcs *s);

#endif
