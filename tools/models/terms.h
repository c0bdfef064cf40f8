/* A symmetric matrix as a growing list of terms. */
#ifndef MODELS_TERMS_H
#define MODELS_TERMS_H

#include "matrix.h"

struct term {
    int32_t row, col;
    double value;
};

/* It starts zeroed. */
struct term_list {
    size_t count, capacity;
    struct term *terms;
};

/* Adds `value` at (i, j) alone. A negative index is a node with a prescribed value, and is left
 * out. */
void terms_put(struct term_list *list, int32_t i, int32_t j, double value);

/* Adds the energy stiffness (sum of weights[k] x[nodes[k]])^2. */
void terms_put_square(struct term_list *list, double stiffness, int32_t count, const int32_t *nodes,
                      const double *weights);

/* Adds the energy stiffness (x[i] - x[j])^2. */
void terms_put_edge(struct term_list *list, double stiffness, int32_t i, int32_t j);

/* Sums the terms into sorted rows, and frees the list. */
struct matrix terms_matrix(struct term_list *list, int32_t rows);

#endif
