/* The plug-in's tests, for any number of ranks. */
#include "emcs.h"
#include "fixture.h"
#include "tools/models/elasticity.h"

#include <petsc/private/matimpl.h>
#include <stdlib.h>
#include <string.h>

static void scale_rows(struct matrix *a, int32_t first, int32_t end, double factor) {
    for (int32_t i = first; i < end; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            a->val[p] *= a->col[p] >= first && a->col[p] < end ? factor : 1;
        }
    }
}

static int iterations_on(struct matrix a, const char *options) {
    struct system s = system_open(a, 1, options);
    const int iterations = system_solve(&s);
    system_close(&s);
    return iterations;
}

static void is_quick_at_any_contrast(void) {
    CHECK_AT_MOST(iterations_on(model("clipped3d", 24, 1e6), ""), 20);
    CHECK_AT_MOST(iterations_on(model("clipped3d", 24, 1e12), ""), 20);
    CHECK_AT_MOST(iterations_on(model("independent3d", 20, 1e12), ""), 20);
    CHECK_AT_MOST(iterations_on(model("flat_lognormal3d", 24, 0), ""), 20);
}

static void is_quick_on_several_distributed_levels(void) {
    CHECK_AT_MOST(iterations_on(model("clipped2d", 400, 1e6), ""), 20);
}

/* The first coarse level is distributed, and its rows are long enough for Gauss-Seidel. */
static void is_quick_on_a_dense_distributed_level(void) {
    struct matrix a = model("clipped3d", 54, 1e6);
    scale_rows(&a, 0, a.rows, -1);
    CHECK_AT_MOST(iterations_on(a, ""), 20);
    CHECK_AT_MOST(iterations_on(model("clipped3d", 54, 1e12), ""), 20);
}

/* A load of ones excites the constants of the islands that the borders cut. */
static void beats_one_level_across_borders(void) {
    int iterations[2];
    struct system s = system_open(model("inclusions2d", 72, 1e6), 1, "");
    MUST(VecSet(s.b, 1));
    MUST(KSPSetTolerances(s.ksp, 1e-8, 0, PETSC_MAX_REAL, 2000));
    for (int levels = 0; levels < 2; levels++) {
        MUST(PCEmcsSetNumber(s.pc, "levels", levels));
        iterations[levels] = system_solve(&s);
    }
    system_close(&s);
    CHECK_AT_MOST(iterations[0], PetscMin(22, iterations[1] / 3));
}

static void takes_rows_in_any_order(void) {
    struct matrix a = model("lognormal2d", 40, 0);
    CHECK_AT_MOST(iterations_on(matrix_shuffle(&a, 1, NULL), ""), 25);
    matrix_free(&a);
}

static void is_symmetric_and_positive_under_any_option(void) {
    const char *const options[] = {"",
                                   "-pc_emcs_method direct",
                                   "-pc_emcs_coarse aggregation",
                                   "-pc_emcs_coarse spectral -pc_emcs_cycle hybrid",
                                   "-pc_emcs_coarse constrained",
                                   "-pc_emcs_coarse none",
                                   "-pc_emcs_multiplier smw -pc_emcs_threads 2"};
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        struct system s = system_open(model("clipped2d", 60, 1e3), 1, options[k]);
        Vec image = NULL;
        double forth = 0;
        double back = 0;
        double lowest = 0;
        double highest = 0;
        MUST(KSPSetComputeSingularValues(s.ksp, PETSC_TRUE));
        (void)system_solve(&s);
        MUST(KSPComputeExtremeSingularValues(s.ksp, &highest, &lowest));
        CHECK(lowest > 0);
        MUST(VecDuplicate(s.x, &image));
        MUST(PCApply(s.pc, s.b, image));
        MUST(VecDot(s.x, image, &forth));
        MUST(PCApplyTranspose(s.pc, s.x, image));
        MUST(VecDot(s.b, image, &back));
        CHECK_AT_MOST(fabs(forth - back), 1e-10 * fabs(forth));
        MUST(VecDestroy(&image));
        system_close(&s);
    }
}

static void follows_new_values_and_a_new_pattern(void) {
    struct system s = system_open(model("poisson2d", 80, 0), 1, "");
    CHECK_AT_MOST(system_solve(&s), 20);
    matrix_free(&s.whole);
    s.whole = model("clipped2d", 80, 1e8);
    system_update(&s);
    CHECK_AT_MOST(system_solve(&s), 20);
    struct matrix shuffled = matrix_shuffle(&s.whole, 1, NULL);
    MUST(MatZeroEntries(s.a));
    matrix_free(&s.whole);
    s.whole = shuffled;
    system_update(&s);
    CHECK_AT_MOST(system_solve(&s), 25);
    system_close(&s);
}

/* MatHeaderReplace, which PETSc's in-place operations use, may repeat the old nonzero state. */
static void follows_a_new_pattern_that_petsc_does_not_announce(void) {
    struct system s = system_open(model("poisson2d", 28, 0), 1, "");
    struct system other = system_open(model("poisson3d", 9, 0), 1, "");
    CHECK(s.whole.rows == other.whole.rows);
    (void)system_solve(&s);
    const PetscObjectState state = s.a->nonzerostate;
    Mat copy = NULL;
    MUST(MatDuplicate(other.a, MAT_COPY_VALUES, &copy));
    MUST(MatHeaderReplace(s.a, &copy));
    s.a->nonzerostate = state;
    const struct matrix old = s.whole;
    s.whole = other.whole;
    other.whole = old;
    CHECK_AT_MOST(system_solve(&s), 20);
    system_close(&other);
    system_close(&s);
}

/* CG takes the same steps on any multiple of the matrix, if the preconditioner stays as it was. */
static void stays_the_same_while_it_is_reused(void) {
    struct system s = system_open(model("clipped2d", 60, 1e3), 1, "");
    const int fresh = system_solve(&s);
    MUST(KSPSetReusePreconditioner(s.ksp, PETSC_TRUE));
    scale_rows(&s.whole, 0, s.whole.rows, 8);
    system_update(&s);
    CHECK(system_solve(&s) == fresh);
    system_close(&s);
}

static void takes_negative_and_tiny_and_diagonal_matrices(void) {
    struct matrix a = model("clipped3d", 16, 1e6);
    scale_rows(&a, 0, a.rows, -1e-30);
    CHECK_AT_MOST(iterations_on(a, "-ksp_atol 0"), 20);
    CHECK_AT_MOST(iterations_on(model("poisson3d", 1, 0), ""), 1);
    CHECK_AT_MOST(iterations_on(model("poisson2d", 3, 0), ""), 4);
    a = model("lognormal2d", 40, 0);
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] *= a.col[p] == i;
        }
    }
    CHECK_AT_MOST(iterations_on(a, ""), 1);
}

static void takes_a_pure_neumann_problem(void) {
    struct matrix a = model("clipped3d", 24, 1e4);
    for (int32_t i = 0; i < a.rows; i++) {
        double others = 0;
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            others += a.col[p] == i ? 0 : a.val[p];
        }
        *entry(&a, i, i) = -others;
    }
    struct system s = system_open(a, 1, "");
    MatNullSpace constants = NULL;
    MUST(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
    MUST(MatSetNullSpace(s.a, constants));
    MUST(MatNullSpaceDestroy(&constants));
    CHECK_AT_MOST(system_solve(&s), 22);
    system_close(&s);
}

/* As MatZeroRows leaves them, with their columns kept. */
static void takes_identity_rows(void) {
    struct matrix a = model("clipped2d", 80, 1e6);
    for (int32_t i = 0; i < a.rows; i += 37) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] = a.col[p] == i;
        }
    }
    struct system s = system_open(a, 1, "");
    for (int32_t i = 0; i < a.rows; i += 37) {
        MUST(VecSetValue(s.b, i, 0, INSERT_VALUES));
    }
    MUST(VecAssemblyBegin(s.b));
    MUST(VecAssemblyEnd(s.b));
    CHECK_AT_MOST(system_solve(&s), 20);
    system_close(&s);
}

static void takes_the_near_null_space(void) {
    const struct elastic_body body = {12, INCLUSIONS_REGULAR, 2, 1e3};
    struct system s = system_open(elasticity_matrix(&body), 3, "");
    double *coordinates = elasticity_coordinates(s.whole.rows);
    Vec points = NULL;
    PetscInt first = 0;
    PetscInt end = 0;
    MUST(VecSet(s.b, 1));
    const int with_translations = system_solve(&s);
    MUST(VecGetOwnershipRange(s.b, &first, &end));
    MUST(VecCreateMPIWithArray(PETSC_COMM_WORLD, 3, end - first, PETSC_DETERMINE,
                               coordinates + first, &points));
    MatNullSpace space = NULL;
    MUST(MatNullSpaceCreateRigidBody(points, &space));
    MUST(MatSetNearNullSpace(s.a, space));
    MUST(PetscObjectStateIncrease((PetscObject)s.a));
    CHECK_AT_MOST(system_solve(&s), PetscMin(30, with_translations - 1));
    MUST(MatNullSpaceDestroy(&space));
    MUST(VecDestroy(&points));
    system_close(&s);
    free(coordinates);
}

/* PETSc's block size may say only how the matrix is stored. */
static void takes_a_block_size_beyond_that_of_the_library(void) {
    struct system s = system_open(model("poisson2d", 66, 0), 65, "");
    CHECK_AT_MOST(system_solve(&s), 20);
    system_close(&s);
}

enum { SIDE = 40, ROWS = SIDE * SIDE };

/* Each fault lies on the last rank that has rows, or at its border. */
static const char *spoil(struct matrix *a, int fault) {
    const int32_t first = working_ranks() == 1 ? ROWS / 2 : ROWS - ROWS / working_ranks();
    switch (fault) {
    case 0:
        scale_rows(a, first, ROWS, -1);
        return "not positive definite";
    case 1:
        *entry(a, ROWS - 1, ROWS - 2) = *entry(a, ROWS - 2, ROWS - 1) = -9;
        return "not positive definite";
    case 2:
        for (int32_t i = first; i < ROWS; i++) {
            *entry(a, i, i) -= 0.2;
        }
        return "not positive definite";
    case 3:
        *entry(a, first, first) = 0;
        return "zero diagonal";
    case 4:
        *entry(a, first, first - SIDE) = -0.5;
        return "not symmetric";
    default:
        *entry(a, first, first - SIDE) = NAN;
        return "finite";
    }
}

/* A KSP forgets a reason only when it is given its operators again. */
static void mend(struct system *s, bool after_reason) {
    matrix_free(&s->whole);
    s->whole = model("poisson2d", SIDE + 1, 0);
    system_update(s);
    if (after_reason) {
        MUST(KSPSetOperators(s->ksp, s->a, s->a));
    }
    CHECK_AT_MOST(system_solve(s), 20);
}

static void fails_on_all_ranks_and_recovers(void) {
    for (int fault = 0; fault < 6; fault++) {
        struct system s = system_open(model("poisson2d", SIDE + 1, 0), 1, "");
        if (fault % 2 == 0) {
            (void)system_solve(&s);
        }
        const char *words = spoil(&s.whole, fault);
        system_update(&s);
        MUST(VecSet(s.b, 1));
        system_refuses(&s, words);
        MUST(KSPSetOperators(s.ksp, s.a, s.a));
        system_refuses(&s, words);
        mend(&s, false);
        system_close(&s);
    }
}

static void check_reason(struct system *s, KSPConvergedReason expected) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    MUST(KSPSolve(s->ksp, s->b, s->x));
    MUST(KSPGetConvergedReason(s->ksp, &reason));
    check(reason == expected, __FILE__, __LINE__, KSPConvergedReasons[reason]);
}

static void fails_as_a_reason_when_asked(void) {
    struct system s = system_open(model("poisson2d", SIDE + 1, 0), 1, "-pc_emcs_fail_as_reason");
    (void)spoil(&s.whole, 1);
    system_update(&s);
    check_reason(&s, KSP_DIVERGED_PC_FAILED);
    check_reason(&s, KSP_DIVERGED_PC_FAILED);
    mend(&s, true);
    MUST(VecSetValue(s.b, ROWS - 1, NAN, INSERT_VALUES));
    MUST(VecAssemblyBegin(s.b));
    MUST(VecAssemblyEnd(s.b));
    MUST(KSPSetNormType(s.ksp, KSP_NORM_PRECONDITIONED));
    check_reason(&s, KSP_DIVERGED_NANORINF);
    system_close(&s);
}

static void refuses_other_types_and_bad_options(void) {
    struct system s = system_open(model("poisson2d", 10, 0), 1, "-pc_emcs_coarse given");
    system_refuses(&s, "needs a basis");
    MUST(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
    CHECK(PCEmcsSetChoice(s.pc, "coarse", "fine") != 0);
    CHECK(PCEmcsSetNumber(s.pc, "threads", -1) != 0);
    CHECK(PCEmcsSetNumber(s.pc, "no_such", 0) != 0);
    MUST(PetscPopErrorHandler());
    system_close(&s);
    s = system_open(model("poisson2d", 10, 0), 1, "");
    PetscInt first = 0;
    PetscInt end = 0;
    MUST(MatGetOwnershipRange(s.a, &first, &end));
    if (first == 0 && end > 0) { /* No other rank knows of it. */
        MUST(MatSetValue(s.a, 0, 0, 1, ADD_VALUES));
    }
    system_refuses(&s, "not assembled");
    MUST(MatAssemblyBegin(s.a, MAT_FINAL_ASSEMBLY));
    MUST(MatAssemblyEnd(s.a, MAT_FINAL_ASSEMBLY));
    MUST(MatConvert(s.a, MATDENSE, MAT_INPLACE_MATRIX, &s.a));
    system_refuses(&s, "MatConvert");
    system_close(&s);
}

static bool view_holds(PC pc, const char *words) {
    char text[4000] = "";
    FILE *file = tmpfile();
    PetscViewer viewer = NULL;
    MUST(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, &viewer));
    MUST(PCView(pc, viewer));
    MUST(PetscViewerDestroy(&viewer));
    rewind(file);
    (void)!fread(text, 1, sizeof text - 1, file);
    fclose(file);
    MPI_Bcast(text, sizeof text, MPI_CHAR, 0, PETSC_COMM_WORLD);
    return strstr(text, words) != NULL;
}

static void shows_a_failure_until_it_is_reset(void) {
    struct system s = system_open(model("poisson2d", SIDE + 1, 0), 1, "-pc_emcs_fail_as_reason");
    const char *words = spoil(&s.whole, 3);
    system_update(&s);
    check_reason(&s, KSP_DIVERGED_PC_FAILED);
    CHECK(view_holds(s.pc, words));
    CHECK(view_holds(s.pc, "fail_as_reason: true"));
    MUST(KSPReset(s.ksp));
    CHECK(!view_holds(s.pc, words));
    system_close(&s);
}

/* The fixture checks that no option is left unused. */
static void has_every_option_of_the_library(void) {
    char options[2000] = "";
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        const char *choice = emcs_choice_name(emcs_option_name(k), 0);
        snprintf(options + strlen(options), sizeof options - strlen(options), "-pc_emcs_%s %s ",
                 emcs_option_name(k),
                 choice != NULL                                     ? choice
                 : strcmp(emcs_option_name(k), "memory_limit") == 0 ? "1e9"
                                                                    : "1");
    }
    CHECK(iterations_on(model("poisson2d", 30, 0), options) > 0);
}

int main(int argc, char **argv) {
#define LISTED(name)                                                                               \
    { #name, name }
    const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {LISTED(is_quick_at_any_contrast),
                 LISTED(is_quick_on_several_distributed_levels),
                 LISTED(is_quick_on_a_dense_distributed_level),
                 LISTED(beats_one_level_across_borders),
                 LISTED(takes_rows_in_any_order),
                 LISTED(is_symmetric_and_positive_under_any_option),
                 LISTED(follows_new_values_and_a_new_pattern),
                 LISTED(follows_a_new_pattern_that_petsc_does_not_announce),
                 LISTED(stays_the_same_while_it_is_reused),
                 LISTED(takes_negative_and_tiny_and_diagonal_matrices),
                 LISTED(takes_a_pure_neumann_problem),
                 LISTED(takes_identity_rows),
                 LISTED(takes_the_near_null_space),
                 LISTED(takes_a_block_size_beyond_that_of_the_library),
                 LISTED(fails_on_all_ranks_and_recovers),
                 LISTED(fails_as_a_reason_when_asked),
                 LISTED(refuses_other_types_and_bad_options),
                 LISTED(shows_a_failure_until_it_is_reset),
                 LISTED(has_every_option_of_the_library)};
    bool any = false;
    MUST(PetscInitialize(&argc, &argv, NULL, NULL));
    MUST(PCEmcsRegister());
    char without[64] = ""; /* leaves out the tests whose names hold this word */
    MUST(PetscOptionsGetString(NULL, NULL, "-without", without, sizeof without, NULL));
    for (size_t k = 0; k < sizeof tests / sizeof *tests; k++) {
        if (without[0] != '\0' && strstr(tests[k].name, without) != NULL) {
            continue;
        }
        tests[k].run();
        const bool failed = any_check_failed();
        MUST(PetscPrintf(PETSC_COMM_WORLD, "%s %s\n", failed ? "FAILED " : "ok     ",
                         tests[k].name));
        any |= failed;
    }
    MUST(PetscFinalize());
    return any;
}
