/* Each rank holds a small system whole, gives PETSc its rows, and judges the solution itself. */
#ifndef PETSC_TESTS_FIXTURE_H
#define PETSC_TESTS_FIXTURE_H

#include "emcs_petsc.h"
#include "tools/models/matrix.h"

#include <petscksp.h>
#include <stdbool.h>

#define MUST(call) PetscCallAbort(PETSC_COMM_WORLD, call)
#define CHECK(condition) check(condition, __FILE__, __LINE__, #condition)
#define CHECK_AT_MOST(value, limit) check_at_most(value, limit, __FILE__, __LINE__, #value)
void check(bool holds, const char *file, int line, const char *what);
void check_at_most(double value, double limit, const char *file, int line, const char *what);

/* Whether a check has failed on any rank since the last call. */
bool any_check_failed(void);

struct system {
    struct matrix whole;
    Mat a;
    KSP ksp;
    PC pc;
    Vec b, x;
};

/* Takes over `whole`. The rank that -idle_rank names owns no rows. The load is A times a random
 * vector, and `options` are PETSc's. */
struct system system_open(struct matrix whole, PetscInt block_size, const char *options);
void system_close(struct system *s);

/* Brings PETSc's matrix in line with `whole`, and makes a new load. */
void system_update(struct system *s);

/* The ranks that own rows. */
int working_ranks(void);

/* Checks that CG converges, by a residual of its own, and returns the iterations. */
int system_solve(struct system *s);

/* Checks that a solve returns an error that holds `words`, on every rank. */
void system_refuses(struct system *s, const char *words);

struct matrix model(const char *name, int32_t size, double contrast);
double *entry(const struct matrix *a, int32_t i, int32_t j);

#endif
