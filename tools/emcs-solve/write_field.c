/* What -o writes of a field's cells. */
#include "../io/esri.h"
#include "../io/tiff/tiff.h"
#include "field_job.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MOST_ASCII_CELLS = 1000000, /* of an image in a VTK file */
    MOST_TIFF_CELLS = 500000000,
};

static bool output_ends(const struct run *run, const char *ending) {
    const char *path = run->request.products[PRODUCT_SOLUTION];
    return path != NULL && run->request.field.given[FLAG_BLOCKS] == NULL &&
           has_ending(path, ending);
}

static bool output_is_map(const struct run *run) {
    return output_ends(run, ".asc") || output_ends(run, ".tif") || output_ends(run, ".tiff");
}

bool output_has_cells(const struct run *run) {
    return run_problem(run) == PROBLEM_RESISTANCES
               ? output_is_map(run) || output_ends(run, ".npy")
               : output_ends(run, "") && !output_ends(run, ".mtx");
}

/* That of the cropped field. One that is no map has its first row on top, at y = 0. */
static struct map_place place_of(const struct run *run, const struct field *f) {
    struct map_place p = run->facts.place;
    if (!p.is_known) {
        p.column[0] = field_length(f, 0, 0, f->size[0]) / f->size[0];
        p.row[1] = -field_length(f, 1, 0, f->size[1]) / f->size[1];
    }
    for (int32_t k = 0; k < 2; k++) {
        p.origin[k] += f->origin[0] * p.column[k] + f->origin[1] * p.row[k];
    }
    return p;
}

bool check_cell_output(struct run *run, const struct field *f) {
    const char *path = run->request.products[PRODUCT_SOLUTION];
    const struct map_place place = place_of(run, f);
    if (output_is_map(run) && (f->size[2] > 1 || run->request.field.axis == ALL_AXES ||
                               field_cells(f) > MOST_TIFF_CELLS)) {
        return RUN_FAIL(
            run, EMCS_BAD_INPUT,
            "%s can hold one layer of up to %d cells, along one axis; write a .npy file", path,
            MOST_TIFF_CELLS);
    }
    return !output_ends(run, ".asc") || esri_can_lie(&place) ||
           RUN_FAIL(run, EMCS_BAD_INPUT,
                    "the map is turned, which %s cannot hold; write a .tif file", path);
}

static void write_array(FILE *file, const struct field *f, struct cell_flows flows) {
    npy_write_header(file, flows.count, f->size);
    for (int32_t axis = flows.first; axis < flows.first + flows.count; axis++) {
        for (int64_t cell = 0; cell < field_cells(f) && !ferror(file); cell++) {
            const double value = flows.in_cell(flows.context, axis, cell, NULL);
            fwrite(&value, sizeof value, 1, file);
        }
    }
}

static void write_map(FILE *file, const struct run *run, const struct field *f,
                      struct cell_flows flows) {
    const struct map_place place = place_of(run, f);
    double *values = allocate_or_exit((size_t)field_cells(f), sizeof *values);
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        values[cell] = flows.in_cell(flows.context, flows.first, cell, NULL);
    }
    (output_ends(run, ".asc") ? esri_write : tiff_write)(file, f->size, values, &place);
    free(values);
}

bool write_cells(struct run *run, const struct field *f, const struct scene *scene) {
    if (!output_has_cells(run)) {
        return true;
    }
    FILE *file = run_open_product(run, PRODUCT_SOLUTION);
    if (file == NULL) {
        return false;
    }
    if (output_is_map(run)) {
        write_map(file, run, f, scene->flows);
    } else if (output_ends(run, ".npy")) {
        write_array(file, f, scene->flows);
    } else {
        vtk_write(file, f, run_coefficient_name(run), scene->flows,
                  run->facts.format >= FORMAT_TIFF && field_cells(f) > MOST_ASCII_CELLS);
    }
    return run_close_product(run, PRODUCT_SOLUTION);
}

/* The lower triangle, or without a file only its number of entries. A lone cell has none. */
static int64_t write_entries(FILE *file, const struct network *n, const int64_t *cell_of) {
    int64_t count = 0;
    for (int32_t row = 0; row < n->rows.count; row++) {
        const size_t room = PLAIN_ENTRIES + (size_t)further_count(n->rows.field, cell_of[row]);
        int32_t *col = allocate_or_exit(room, sizeof *col);
        double *val = allocate_or_exit(room, sizeof *val);
        const struct walk at = walk_at(&n->rows, cell_of[row]);
        const int32_t length = network_row(n, &at, col, val);
        for (int32_t p = 0; length > 1 && p < length && col[p] <= row; p++, count++) {
            if (file != NULL) {
                fprintf(file, "%" PRId64 " %" PRId64 " %.17g\n", cell_of[row] + 1,
                        cell_of[col[p]] + 1, val[p]);
            }
        }
        free(col);
        free(val);
    }
    return count;
}

bool write_network(struct run *run, const struct field *f) {
    if (!output_ends(run, ".mtx")) {
        return true;
    }
    struct clusters clusters;
    struct network n = {0};
    FILE *file = run_open_product(run, PRODUCT_SOLUTION);
    const bool is_ready = clusters_open(&clusters, f, 1, &run->notes) &&
                          (network_create(&n, &clusters, 0, true) ||
                           job_lacks_memory(clusters.open.count, &run->notes));
    if (is_ready && file != NULL) {
        int64_t *cell_of = allocate_or_exit((size_t)n.rows.count + 1, sizeof *cell_of);
        for (struct walk w = walk_all(&n.rows); walk_next(&w);) {
            cell_of[w.index] = w.cell;
        }
        fprintf(file,
                "%%%%MatrixMarket matrix coordinate real symmetric\n%" PRId64 " %" PRId64
                " %" PRId64 "\n",
                field_cells(f), field_cells(f), write_entries(NULL, &n, cell_of));
        (void)write_entries(file, &n, cell_of);
        free(cell_of);
    }
    network_free(&n);
    clusters_free(&clusters);
    return file != NULL && run_close_product(run, PRODUCT_SOLUTION) && is_ready;
}
