#include "fixture.h"

#include "tools/models/problems.h"

#include <stdlib.h>
#include <string.h>

static int failures;

void check(bool holds, const char *file, int line, const char *what) {
    if (!holds) {
        printf("%s:%d: %s\n", file, line, what);
        failures++;
    }
}

void check_at_most(double value, double limit, const char *file, int line, const char *what) {
    char text[200];
    snprintf(text, sizeof text, "%s is %g, above %g", what, value, limit);
    check(value <= limit, file, line, text);
}

bool any_check_failed(void) {
    int most = 0;
    MPI_Allreduce(&failures, &most, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
    failures = 0;
    return most > 0;
}

static struct row_share own_share(void) {
    int rank = 0;
    int size = 0;
    PetscInt idle = -1;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &size);
    MUST(PetscOptionsGetInt(NULL, NULL, "-idle_rank", &idle, NULL));
    return share_of_rank(rank, size, (int32_t)idle);
}

int working_ranks(void) {
    return own_share().parts;
}

void system_update(struct system *s) {
    const struct matrix *w = &s->whole;
    PetscInt first = 0;
    PetscInt end = 0;
    MUST(MatGetOwnershipRange(s->a, &first, &end));
    for (PetscInt i = first; i < end; i++) {
        for (int32_t p = w->ptr[i]; p < w->ptr[i + 1]; p++) {
            MUST(MatSetValue(s->a, i, w->col[p], w->val[p], INSERT_VALUES));
        }
    }
    MUST(MatAssemblyBegin(s->a, MAT_FINAL_ASSEMBLY));
    MUST(MatAssemblyEnd(s->a, MAT_FINAL_ASSEMBLY));
    MUST(VecSetRandom(s->x, NULL));
    MUST(MatMult(s->a, s->x, s->b));
}

struct system system_open(struct matrix whole, PetscInt block_size, const char *options) {
    struct system s = {.whole = whole};
    int32_t first = 0;
    const PetscInt rows =
        block_size * share_rows(own_share(), whole.rows / (int32_t)block_size, &first);
    const PetscInt width = block_size == 1 ? 8 : 81;
    MUST(MatCreate(PETSC_COMM_WORLD, &s.a));
    MUST(MatSetSizes(s.a, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    MUST(MatSetBlockSize(s.a, block_size));
    MUST(MatSetType(s.a, MATAIJ));
    MUST(MatSeqAIJSetPreallocation(s.a, width, NULL));
    MUST(MatMPIAIJSetPreallocation(s.a, width, NULL, width, NULL));
    MUST(MatSetOption(s.a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    MUST(MatCreateVecs(s.a, &s.x, &s.b));
    system_update(&s);

    PetscOptions database = NULL;
    MUST(PetscOptionsCreate(&database));
    MUST(PetscOptionsInsertString(database, "-pc_type emcs -ksp_type cg -ksp_rtol 1e-8 "
                                            "-ksp_norm_type unpreconditioned -ksp_max_it 300"));
    MUST(PetscOptionsInsertString(database, options));
    MUST(PetscOptionsPush(database));
    MUST(KSPCreate(PETSC_COMM_WORLD, &s.ksp));
    MUST(KSPSetOperators(s.ksp, s.a, s.a));
    MUST(KSPSetFromOptions(s.ksp));
    MUST(KSPGetPC(s.ksp, &s.pc));
    PetscInt unused = 0;
    MUST(PetscOptionsAllUsed(database, &unused));
    CHECK(unused == 0);
    MUST(PetscOptionsPop());
    MUST(PetscOptionsDestroy(&database));
    return s;
}

void system_close(struct system *s) {
    MUST(KSPDestroy(&s->ksp));
    MUST(MatDestroy(&s->a));
    MUST(VecDestroy(&s->b));
    MUST(VecDestroy(&s->x));
    matrix_free(&s->whole);
}

static double *gathered(Vec v, int32_t rows) {
    double *all = allocate_or_exit((size_t)rows, sizeof *all);
    const double *own = NULL;
    PetscInt first = 0;
    PetscInt end = 0;
    MUST(VecGetOwnershipRange(v, &first, &end));
    MUST(VecGetArrayRead(v, &own));
    for (PetscInt i = first; i < end; i++) {
        all[i] = own[i - first];
    }
    MUST(VecRestoreArrayRead(v, &own));
    MPI_Allreduce(MPI_IN_PLACE, all, rows, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
    return all;
}

int system_solve(struct system *s) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    MUST(KSPSolve(s->ksp, s->b, s->x));
    MUST(KSPGetConvergedReason(s->ksp, &reason));
    MUST(KSPGetIterationNumber(s->ksp, &iterations));
    double *b = gathered(s->b, s->whole.rows);
    double *x = gathered(s->x, s->whole.rows);
    double rounding = 0;
    const double residual = matrix_residual(&s->whole, b, x, &rounding);
    check(reason > 0, __FILE__, __LINE__, KSPConvergedReasons[reason]);
    CHECK_AT_MOST(residual, 1.01e-8 + 20 * rounding);
    free(b);
    free(x);
    return (int)iterations;
}

static PetscErrorCode keep_message(MPI_Comm comm, int line, const char *function, const char *file,
                                   PetscErrorCode code, PetscErrorType type, const char *message,
                                   void *kept) {
    (void)comm, (void)line, (void)function, (void)file;
    if (type == PETSC_ERROR_INITIAL) {
        snprintf(kept, 1000, "%s", message);
    }
    return code;
}

void system_refuses(struct system *s, const char *words) {
    char message[1000] = "no error";
    /* A failed KSPSolve leaves its vectors locked, and its frames on a debug build's stack. */
    MUST(PetscPushErrorHandler(keep_message, message));
    CHECK(KSPSetUp(s->ksp) != 0 || PCApply(s->pc, s->b, s->x) != 0);
    MUST(PetscPopErrorHandler());
    check(strstr(message, words) != NULL, __FILE__, __LINE__, message);
}

struct matrix model(const char *name, int32_t size, double contrast) {
    struct matrix a;
    CHECK(problem_matrix((struct problem){.name = name, .size = size, .contrast = contrast}, &a));
    return a;
}

double *entry(const struct matrix *a, int32_t i, int32_t j) {
    int32_t p = a->ptr[i];
    while (p + 1 < a->ptr[i + 1] && a->col[p] != j) {
        p++;
    }
    CHECK(a->col[p] == j);
    return &a->val[p];
}
