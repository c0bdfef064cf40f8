/* with_hypre FILE default|aggressive, on any number of ranks: PCG in the 2-norm, with one cycle of
 * BoomerAMG. Each rank takes consecutive rows. */
#include "contestant.h"

#include <HYPRE.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

enum { HYPRE_MOST_ITERATIONS = 1000 };

/* The rows of this rank, and the lists that hypre asks for. */
struct share {
    HYPRE_BigInt first, last;
    HYPRE_Int count;
    HYPRE_BigInt *rows;
};

static HYPRE_IJMatrix matrix_assemble(const struct matrix *a, const struct share *share) {
    HYPRE_Int *length = allocate_or_exit(3 * (size_t)share->count, sizeof *length);
    HYPRE_Int *inside = length + share->count;
    HYPRE_Int *outside = inside + share->count;
    for (int32_t k = 0; k < share->count; k++) {
        const int32_t *ptr = a->ptr + share->first + k;
        inside[k] = length[k] = ptr[1] - ptr[0];
        for (int32_t p = ptr[0]; share->count < a->rows && p < ptr[1]; p++) {
            inside[k] -= a->col[p] < share->first || a->col[p] > share->last;
        }
        outside[k] = length[k] - inside[k];
    }
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, share->first, share->last, share->first, share->last,
                         &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetDiagOffdSizes(matrix, inside, outside);
    HYPRE_IJMatrixInitialize(matrix);
    const int32_t start = a->ptr[share->first];
    HYPRE_IJMatrixSetValues(matrix, share->count, length, share->rows, a->col + start,
                            a->val + start);
    HYPRE_IJMatrixAssemble(matrix);
    free(length);
    return matrix;
}

static HYPRE_IJVector vector_assemble(const struct share *share, const double *values) {
    HYPRE_IJVector vector;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, share->first, share->last, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorSetValues(vector, share->count, share->rows, values + share->first);
    HYPRE_IJVectorAssemble(vector);
    return vector;
}

static double seconds_together(void) {
    MPI_Barrier(MPI_COMM_WORLD);
    return seconds_now();
}

/* Fills this rank's part of x, and returns the iterations. */
static int32_t solve_share(const struct matrix *a, const struct share *share, bool aggressive,
                           const double *b, double *x, double moments[3]) {
    moments[0] = seconds_together();
    HYPRE_IJMatrix ij_a = matrix_assemble(a, share);
    HYPRE_IJVector ij_b = vector_assemble(share, b);
    HYPRE_IJVector ij_x = vector_assemble(share, x);
    void *objects[3];
    HYPRE_IJMatrixGetObject(ij_a, &objects[0]);
    HYPRE_IJVectorGetObject(ij_b, &objects[1]);
    HYPRE_IJVectorGetObject(ij_x, &objects[2]);

    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive);
    HYPRE_Solver pcg;
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &pcg);
    HYPRE_ParCSRPCGSetTol(pcg, CONTEST_TOLERANCE);
    HYPRE_ParCSRPCGSetTwoNorm(pcg, 1);
    HYPRE_ParCSRPCGSetMaxIter(pcg, HYPRE_MOST_ITERATIONS);
    HYPRE_ParCSRPCGSetPrecond(pcg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(pcg, objects[0], objects[1], objects[2]);
    moments[1] = seconds_together();
    HYPRE_ParCSRPCGSolve(pcg, objects[0], objects[1], objects[2]);
    HYPRE_IJVectorGetValues(ij_x, share->count, share->rows, x + share->first);
    moments[2] = seconds_together();

    HYPRE_Int iterations = 0;
    HYPRE_ParCSRPCGGetNumIterations(pcg, &iterations);
    HYPRE_ParCSRPCGDestroy(pcg);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_IJVectorDestroy(ij_x);
    HYPRE_IJVectorDestroy(ij_b);
    HYPRE_IJMatrixDestroy(ij_a);
    return iterations;
}

int main(int argc, char **argv) {
    int rank = 0;
    int ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    require(argc == 3, "usage: with_hypre FILE default|aggressive");
    struct matrix a = matrix_load(argv[1]);
    struct share share = {(HYPRE_BigInt)((int64_t)a.rows * rank / ranks),
                          (HYPRE_BigInt)((int64_t)a.rows * (rank + 1) / ranks) - 1, 0, NULL};
    share.count = share.last + 1 - share.first;
    share.rows = allocate_or_exit((size_t)share.count, sizeof *share.rows);
    for (int32_t k = 0; k < share.count; k++) {
        share.rows[k] = share.first + k;
    }
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, 0);
    double moments[3];
    const int32_t iterations =
        solve_share(&a, &share, strcmp(argv[2], "aggressive") == 0, b, x, moments);
    MPI_Reduce(x, b, a.rows, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0) {
        result_print(&a, b, moments, iterations, 0);
    }
    free(b);
    free(x);
    free(share.rows);
    matrix_free(&a);
    HYPRE_Finalize();
    MPI_Finalize();
    return 0;
}
