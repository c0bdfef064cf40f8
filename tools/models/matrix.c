#include "matrix.h"

#include "random.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

void *allocate_or_exit(size_t count, size_t size) {
    void *block = calloc(count > 0 ? count : 1, size);
    if (block == NULL) {
        fprintf(stderr, "no memory for %.0f bytes\n", (double)count * (double)size);
        exit(EXIT_FAILURE);
    }
    return block;
}

struct row_share share_of_rank(int32_t rank, int32_t ranks, int32_t idle_rank) {
    const int32_t begin = rank - (idle_rank >= 0 && rank > idle_rank);
    return (struct row_share){begin, begin + (rank != idle_rank), ranks - (idle_rank >= 0)};
}

int32_t share_rows(struct row_share share, int32_t rows, int32_t *first) {
    *first = share.parts == 0 ? 0 : (int32_t)((int64_t)rows * share.begin / share.parts);
    return share.parts == 0 ? rows : (int32_t)((int64_t)rows * share.end / share.parts) - *first;
}

struct matrix matrix_create(int32_t rows, size_t capacity) {
    const struct matrix a = {rows, allocate_or_exit((size_t)rows + 1, sizeof(int32_t)),
                             allocate_or_exit(capacity, sizeof(int32_t)),
                             allocate_or_exit(capacity, sizeof(double))};
    return a;
}

void matrix_free(struct matrix *a) {
    free(a->ptr);
    free(a->col);
    free(a->val);
    *a = (struct matrix){0};
}

void matrix_multiply(const struct matrix *a, const double *x, double *y) {
    for (int32_t i = 0; i < a->rows; i++) {
        y[i] = 0;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            y[i] += a->val[p] * x[a->col[p]];
        }
    }
}

double matrix_residual(const struct matrix *a, const double *b, const double *x,
                       double *rounding_floor) {
    double residual = 0;
    double size = 0;
    double load = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        double sum = b[i];
        double lost = 0;
        double magnitude = 0;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            /* Volatile, so that no compiler fuses the product into the sums below, or keeps
             * more bits of either than a double has. */
            const volatile double term = -a->val[p] * x[a->col[p]];
            const volatile double next = sum + term;
            lost += fabs(sum) >= fabs(term) ? (sum - next) + term : (term - next) + sum;
            lost += fma(-a->val[p], x[a->col[p]], -term);
            sum = next;
            magnitude += fabs(term);
        }
        residual = hypot(residual, sum + lost);
        size = hypot(size, magnitude);
        load = hypot(load, b[i]);
    }
    load = load > 0 ? load : 1;
    if (rounding_floor != NULL) {
        *rounding_floor = DBL_EPSILON * size / load;
    }
    return residual / load;
}

struct matrix matrix_shuffle(const struct matrix *a, uint64_t seed, int32_t *new_of) {
    const size_t n = (size_t)a->rows;
    int32_t *old_of = allocate_or_exit(n, sizeof *old_of);
    int32_t *place = new_of != NULL ? new_of : allocate_or_exit(n, sizeof *place);
    for (int32_t i = 0; i < a->rows; i++) {
        const int32_t other = random_below(&seed, i + 1);
        old_of[i] = old_of[other];
        old_of[other] = i;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        place[old_of[i]] = i;
    }
    struct matrix out = matrix_create(a->rows, (size_t)a->ptr[n]);
    int32_t count = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[old_of[i]]; p < a->ptr[old_of[i] + 1]; p++) {
            int32_t q = count++;
            for (; q > out.ptr[i] && out.col[q - 1] > place[a->col[p]]; q--) {
                out.col[q] = out.col[q - 1];
                out.val[q] = out.val[q - 1];
            }
            out.col[q] = place[a->col[p]];
            out.val[q] = a->val[p];
        }
        out.ptr[i + 1] = count;
    }
    free(old_of);
    if (new_of == NULL) {
        free(place);
    }
    return out;
}

double *matrix_moved_values(const struct matrix *a, double most, uint64_t seed) {
    double *factor = allocate_or_exit((size_t)a->rows, sizeof *factor);
    double *moved = allocate_or_exit((size_t)a->ptr[a->rows], sizeof *moved);
    for (int32_t i = 0; i < a->rows; i++) {
        factor[i] = pow(most, 2 * random_uniform(&seed) - 1);
    }
    for (int32_t i = 0; i < a->rows; i++) {
        double old_sum = 0;
        double couplings = 0;
        int32_t diagonal = 0;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            const int32_t j = a->col[p];
            moved[p] = j == i ? 0 : a->val[p] * (2 / (1 / factor[i] + 1 / factor[j]));
            diagonal = j == i ? p : diagonal;
            old_sum += a->val[p];
            couplings += moved[p];
        }
        moved[diagonal] = factor[i] * old_sum - couplings;
    }
    free(factor);
    return moved;
}
