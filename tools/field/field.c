#include "field.h"

#include <stdlib.h>

struct field field_create(int32_t nx, int32_t ny, int32_t nz) {
    struct field f = {{nx, ny, nz}, {1, 1, 1}, NULL, NULL};
    f.kx = allocate_or_exit((size_t)field_cells(&f), sizeof *f.kx);
    return f;
}

void field_free(struct field *f) {
    free(f->kx);
    free(f->kz);
    *f = (struct field){0};
}

int32_t field_cells(const struct field *f) {
    return f->size[0] * f->size[1] * f->size[2];
}

/* 2ab / (a + b), with no product that could overflow, and the same bits for (b, a). */
static double harmonic_mean(double a, double b) {
    const double low = a < b ? a : b;
    const double high = a < b ? b : a;
    return low > 0 ? low * (2 / (1 + low / high)) : 0;
}

void field_sides(const struct field *f, int32_t cell, struct side sides[6]) {
    int32_t stride = 1;
    int32_t rest = cell;
    for (int32_t axis = 0; axis < 3; axis++) {
        const double *k = axis == 2 && f->kz != NULL ? f->kz : f->kx;
        const double *h = f->spacing;
        const double area_over_width = h[(axis + 1) % 3] / h[axis] * h[(axis + 2) % 3];
        const int32_t at = rest % f->size[axis];
        const int32_t neighbours[2] = {at > 0 ? cell - stride : -1,
                                       at + 1 < f->size[axis] ? cell + stride : -1};
        for (int32_t end = 0; end < 2; end++) {
            const int32_t other = neighbours[end];
            const double mean = other < 0 ? 2 * k[cell] : harmonic_mean(k[cell], k[other]);
            sides[2 * axis + end] = (struct side){other, area_over_width * mean};
        }
        rest /= f->size[axis];
        stride *= f->size[axis];
    }
}

/* The conductance from a cell to those of `faces` that it lies on. */
static double conductance_to(const struct side sides[6], uint32_t faces) {
    double sum = 0;
    for (int32_t s = 0; s < 6; s++) {
        if (sides[s].neighbour < 0 && (faces >> s & 1) != 0) {
            sum += sides[s].conductance;
        }
    }
    return sum;
}

bool *field_flood(const struct field *f, uint32_t faces) {
    const int32_t cells = field_cells(f);
    bool *reached = allocate_or_exit((size_t)cells, sizeof *reached);
    int32_t *queue = allocate_or_exit((size_t)cells, sizeof *queue);
    int32_t count = 0;
    struct side sides[6];
    for (int32_t cell = 0; cell < cells; cell++) {
        field_sides(f, cell, sides);
        if (conductance_to(sides, faces) > 0) {
            reached[cell] = true;
            queue[count++] = cell;
        }
    }
    for (int32_t head = 0; head < count; head++) {
        field_sides(f, queue[head], sides);
        for (int32_t s = 0; s < 6; s++) {
            const int32_t other = sides[s].neighbour;
            if (other >= 0 && sides[s].conductance > 0 && !reached[other]) {
                reached[other] = true;
                queue[count++] = other;
            }
        }
    }
    free(queue);
    return reached;
}

/* Returns the number of rows. */
static int32_t number_rows(const struct field *f, uint32_t faces, int32_t *row_of) {
    bool *reached = field_flood(f, faces);
    int32_t rows = 0;
    for (int32_t cell = 0; cell < field_cells(f); cell++) {
        row_of[cell] = reached[cell] || faces == 0 ? rows++ : -1;
    }
    free(reached);
    return rows;
}

static void append_row(struct matrix *a, int32_t first, int32_t row, const struct side sides[6],
                       uint32_t faces, const int32_t *row_of) {
    enum { DIAGONAL = -1 };
    static const int32_t by_column[7] = {4, 2, 0, DIAGONAL, 1, 3, 5};
    int32_t next = a->ptr[row - first];
    int32_t diagonal_at = next;
    double diagonal = conductance_to(sides, faces);
    for (int32_t k = 0; k < 7; k++) {
        const int32_t s = by_column[k];
        if (s == DIAGONAL) {
            diagonal_at = next++;
        } else if (sides[s].neighbour >= 0 && sides[s].conductance > 0) {
            a->col[next] = row_of[sides[s].neighbour];
            a->val[next++] = -sides[s].conductance;
            diagonal += sides[s].conductance;
        }
    }
    a->col[diagonal_at] = row;
    a->val[diagonal_at] = diagonal;
    a->ptr[row - first + 1] = next;
}

static struct matrix assemble_field(const struct field *f, uint32_t faces, struct row_share share,
                                    int32_t *row_of) {
    const int32_t cells = field_cells(f);
    int32_t *place = row_of != NULL ? row_of : allocate_or_exit((size_t)cells, sizeof *place);
    int32_t first = 0;
    const int32_t rows = share_rows(share, number_rows(f, faces, place), &first);
    struct matrix a = matrix_create(rows, 7 * (size_t)rows);
    for (int32_t cell = 0; cell < cells; cell++) {
        if (place[cell] >= first && place[cell] < first + rows) {
            struct side sides[6];
            field_sides(f, cell, sides);
            append_row(&a, first, place[cell], sides, faces, place);
        }
    }
    if (row_of == NULL) {
        free(place);
    }
    return a;
}

struct matrix field_matrix(const struct field *f, uint32_t faces, int32_t *row_of) {
    return assemble_field(f, faces, ALL_ROWS, row_of);
}

struct matrix field_rows(const struct field *f, uint32_t faces, struct row_share share) {
    return assemble_field(f, faces, share, NULL);
}
