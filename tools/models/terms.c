#include "terms.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

void terms_put(struct term_list *list, int32_t i, int32_t j, double value) {
    if (i < 0 || j < 0 || value == 0) {
        return;
    }
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 1;
        struct term *larger = allocate_or_exit(list->capacity, sizeof *larger);
        if (list->terms != NULL) {
            memcpy(larger, list->terms, list->count * sizeof *larger);
        }
        free(list->terms);
        list->terms = larger;
    }
    list->terms[list->count++] = (struct term){i, j, value};
}

void terms_put_square(struct term_list *list, double stiffness, int32_t count, const int32_t *nodes,
                      const double *weights) {
    for (int32_t k = 0; k < count; k++) {
        for (int32_t l = 0; l < count; l++) {
            terms_put(list, nodes[k], nodes[l], stiffness * (weights[k] * weights[l]));
        }
    }
}

void terms_put_edge(struct term_list *list, double stiffness, int32_t i, int32_t j) {
    terms_put_square(list, stiffness, 2, (const int32_t[]){i, j}, (const double[]){1, -1});
}

/* A counting sort. It keeps equal terms in their order, so mirror images get equal sums. */
static void terms_sort(struct term_list *list, int32_t rows, bool by_row) {
    size_t *next = allocate_or_exit((size_t)rows + 1, sizeof *next);
    struct term *sorted = allocate_or_exit(list->count, sizeof *sorted);
    for (size_t k = 0; k < list->count; k++) {
        next[(by_row ? list->terms[k].row : list->terms[k].col) + 1]++;
    }
    for (int32_t i = 0; i < rows; i++) {
        next[i + 1] += next[i];
    }
    for (size_t k = 0; k < list->count; k++) {
        sorted[next[by_row ? list->terms[k].row : list->terms[k].col]++] = list->terms[k];
    }
    free(next);
    free(list->terms);
    list->terms = sorted;
}

struct matrix terms_matrix(struct term_list *list, int32_t rows) {
    terms_sort(list, rows, false);
    terms_sort(list, rows, true);
    const struct matrix a = matrix_create(rows, list->count);
    size_t k = 0;
    for (int32_t i = 0, at = 0; i < rows; a.ptr[++i] = at) {
        for (; k < list->count && list->terms[k].row == i; k++) {
            at += at == a.ptr[i] || a.col[at - 1] != list->terms[k].col;
            a.col[at - 1] = list->terms[k].col;
            a.val[at - 1] += list->terms[k].value;
        }
    }
    free(list->terms);
    *list = (struct term_list){0};
    return a;
}
