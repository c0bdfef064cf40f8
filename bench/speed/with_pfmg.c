/* with_pfmg FILE default|red-black: hypre's Struct PCG in the 2-norm, with one cycle of PFMG. The
 * matrix is a 5- or 7-point stencil on a grid, with x fastest and each row sorted. "red-black" is
 * symmetric red-black Gauss-Seidel (RelaxType 2) on coarse operators that keep the stencil (RAPType
 * 1). */
#include "contestant.h"

#include <HYPRE_struct_ls.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

/* PFMG does not converge on every field, so the cap bounds the time that a failure takes. */
enum { PFMG_MOST_ITERATIONS = 200, AXES = 3, RED_BLACK_RELAXATION = 2, NON_GALERKIN = 1 };

/* The corners of the grid, and the distance in rows between neighbours along each axis. */
struct box {
    HYPRE_Int dimension, lower[AXES], upper[AXES];
    int32_t stride[AXES + 1];
};

/* The first row is a corner, so it is coupled to the rows 1, nx and nx ny. */
static struct box box_of(const struct matrix *a) {
    struct box box = {0};
    for (int32_t p = 0; p < a->ptr[1]; p++) {
        if (a->col[p] != 0 && a->val[p] != 0) {
            require(box.dimension < AXES, "the matrix is not a 5- or 7-point grid");
            box.stride[box.dimension++] = a->col[p];
        }
    }
    require(box.dimension >= 2 && box.stride[0] == 1, "the matrix is not a 5- or 7-point grid");
    box.stride[box.dimension] = a->rows;
    for (int32_t axis = 0; axis < box.dimension; axis++) {
        require(box.stride[axis + 1] % box.stride[axis] == 0, "the rows do not fill a box");
        box.upper[axis] = box.stride[axis + 1] / box.stride[axis] - 1;
    }
    return box;
}

/* Symmetric storage: entry `axis` is the neighbour below along that axis, and the last the centre.
 */
static HYPRE_StructStencil stencil_create(HYPRE_Int dimension) {
    HYPRE_StructStencil stencil;
    HYPRE_StructStencilCreate(dimension, dimension + 1, &stencil);
    for (HYPRE_Int entry = 0; entry <= dimension; entry++) {
        HYPRE_Int offset[AXES + 1] = {0};
        offset[entry] = entry < dimension ? -1 : 0;
        HYPRE_StructStencilSetElement(stencil, entry, offset);
    }
    return stencil;
}

/* One plane of the slowest axis at a time, so that no second copy of the matrix is held. */
static HYPRE_StructMatrix matrix_assemble(const struct matrix *a, const struct box *box,
                                          HYPRE_StructGrid grid, HYPRE_StructStencil stencil) {
    HYPRE_Int entries[AXES + 1] = {0, 1, 2, 3};
    const HYPRE_Int width = box->dimension + 1;
    const int32_t slowest = box->dimension - 1;
    const int32_t plane_rows = box->stride[slowest];
    double *values = allocate_or_exit((size_t)plane_rows * (size_t)width, sizeof *values);
    HYPRE_StructMatrix matrix;
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
    HYPRE_StructMatrixSetSymmetric(matrix, 1);
    HYPRE_StructMatrixInitialize(matrix);
    struct box plane = *box;
    for (int32_t layer = 0; layer <= box->upper[slowest]; layer++) {
        memset(values, 0, (size_t)plane_rows * (size_t)width * sizeof *values);
        for (int32_t k = 0, i = layer * plane_rows; k < plane_rows; k++, i++) {
            for (int32_t p = a->ptr[i]; p < a->ptr[i + 1] && a->col[p] <= i; p++) {
                int32_t entry = 0;
                while (entry < box->dimension && box->stride[entry] != i - a->col[p]) {
                    entry++;
                }
                require(entry < box->dimension || a->col[p] == i || a->val[p] == 0,
                        "a coupling lies outside the stencil");
                values[k * width + entry] += a->val[p];
            }
        }
        plane.lower[slowest] = plane.upper[slowest] = layer;
        HYPRE_StructMatrixSetBoxValues(matrix, plane.lower, plane.upper, width, entries, values);
    }
    HYPRE_StructMatrixAssemble(matrix);
    free(values);
    return matrix;
}

static HYPRE_StructVector vector_assemble(struct box *box, HYPRE_StructGrid grid, double *values) {
    HYPRE_StructVector vector;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    HYPRE_StructVectorSetBoxValues(vector, box->lower, box->upper, values);
    HYPRE_StructVectorAssemble(vector);
    return vector;
}

/* Fills x, and returns the iterations. */
static int32_t solve_grid(const struct matrix *a, bool red_black, double *b, double *x,
                          double moments[3]) {
    moments[0] = seconds_now();
    struct box box = box_of(a);
    HYPRE_StructGrid grid;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, box.dimension, &grid);
    HYPRE_StructGridSetExtents(grid, box.lower, box.upper);
    HYPRE_StructGridAssemble(grid);
    HYPRE_StructStencil stencil = stencil_create(box.dimension);
    HYPRE_StructMatrix grid_a = matrix_assemble(a, &box, grid, stencil);
    HYPRE_StructVector grid_b = vector_assemble(&box, grid, b);
    HYPRE_StructVector grid_x = vector_assemble(&box, grid, x);

    HYPRE_StructSolver pfmg;
    HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &pfmg);
    HYPRE_StructPFMGSetTol(pfmg, 0);
    HYPRE_StructPFMGSetMaxIter(pfmg, 1);
    HYPRE_StructPFMGSetZeroGuess(pfmg);
    if (red_black) {
        HYPRE_StructPFMGSetRelaxType(pfmg, RED_BLACK_RELAXATION);
        HYPRE_StructPFMGSetRAPType(pfmg, NON_GALERKIN);
    }
    HYPRE_StructSolver pcg;
    HYPRE_StructPCGCreate(MPI_COMM_WORLD, &pcg);
    HYPRE_StructPCGSetTol(pcg, CONTEST_TOLERANCE);
    HYPRE_StructPCGSetTwoNorm(pcg, 1);
    HYPRE_StructPCGSetMaxIter(pcg, PFMG_MOST_ITERATIONS);
    HYPRE_StructPCGSetPrecond(pcg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg);
    HYPRE_StructPCGSetup(pcg, grid_a, grid_b, grid_x);
    moments[1] = seconds_now();
    HYPRE_StructPCGSolve(pcg, grid_a, grid_b, grid_x);
    HYPRE_StructVectorGetBoxValues(grid_x, box.lower, box.upper, x);
    moments[2] = seconds_now();

    HYPRE_Int iterations = 0;
    HYPRE_StructPCGGetNumIterations(pcg, &iterations);
    HYPRE_StructPCGDestroy(pcg);
    HYPRE_StructPFMGDestroy(pfmg);
    HYPRE_StructVectorDestroy(grid_x);
    HYPRE_StructVectorDestroy(grid_b);
    HYPRE_StructMatrixDestroy(grid_a);
    HYPRE_StructStencilDestroy(stencil);
    HYPRE_StructGridDestroy(grid);
    return iterations;
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    HYPRE_Init();
    require(argc == 3 && (strcmp(argv[2], "default") == 0 || strcmp(argv[2], "red-black") == 0),
            "usage: with_pfmg FILE default|red-black");
    struct matrix a = matrix_load(argv[1]);
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, 0);
    double moments[3];
    const int32_t iterations = solve_grid(&a, strcmp(argv[2], "red-black") == 0, b, x, moments);
    result_print(&a, x, moments, iterations, 0);
    free(b);
    free(x);
    matrix_free(&a);
    HYPRE_Finalize();
    MPI_Finalize();
    return 0;
}
