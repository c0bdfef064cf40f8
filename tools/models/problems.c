#include "problems.h"

#include "../field/field.h"
#include "../io/field_file.h"
#include "../io/load.h"
#include "../io/medit.h"
#include "gaussian.h"
#include "grid.h"
#include "mesh.h"
#include "random.h"
#include "square.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double CORRELATION_LENGTH = 4;
static const double LOGNORMAL_VARIANCE = 8;
static const double FLAT_THICKNESS = 0.01;

/* Of every INCLUSION_PERIOD cells along an axis, those from the first to the last are inside. */
enum { INCLUSION_PERIOD = 8, INCLUSION_FIRST = 2, INCLUSION_LAST = 5 };

enum geometry { GRID, FLAT_GRID, JITTERED_MESH, RESERVOIR_FILE, ROCK_FILE, PORE_FILE, MESH_FILE };
enum medium { CONSTANT, LOGNORMAL, CLIPPED, INDEPENDENT, INCLUSIONS, MEASURED };

struct kind {
    const char *name;
    enum geometry geometry;
    enum medium medium;
    int32_t dimension, size;
    double contrast;
    const char *file;
};

static const struct kind KINDS[] = {
    {"poisson2d", GRID, CONSTANT, 2, 1024, 1, NULL},
    {"lognormal2d", GRID, LOGNORMAL, 2, 1024, 1, NULL},
    {"clipped2d", GRID, CLIPPED, 2, 1024, 1e6, NULL},
    {"poisson3d", GRID, CONSTANT, 3, 100, 1, NULL},
    {"lognormal3d", GRID, LOGNORMAL, 3, 100, 1, NULL},
    {"clipped3d", GRID, CLIPPED, 3, 100, 1e6, NULL},
    {"spe10", RESERVOIR_FILE, MEASURED, 3, 220, 1, "fields/spe10m2_kx.txt"},
    {"berea", ROCK_FILE, MEASURED, 3, 100, 1e-6, "fields/berea_128_pore.txt"},
    {"berea_pores", PORE_FILE, MEASURED, 3, 128, 1, "fields/berea_128_pore.txt"},
    {"independent2d", GRID, INDEPENDENT, 2, 1024, 1e12, NULL},
    {"independent3d", GRID, INDEPENDENT, 3, 100, 1e12, NULL},
    {"inclusions2d", GRID, INCLUSIONS, 2, 1024, 1e6, NULL},
    {"inclusions3d", GRID, INCLUSIONS, 3, 100, 1e6, NULL},
    {"flat2d", FLAT_GRID, CONSTANT, 2, 1024, 1, NULL},
    {"flat3d", FLAT_GRID, CONSTANT, 3, 100, 1, NULL},
    {"flat_lognormal2d", FLAT_GRID, LOGNORMAL, 2, 1024, 1, NULL},
    {"flat_lognormal3d", FLAT_GRID, LOGNORMAL, 3, 100, 1, NULL},
    {"triangles", JITTERED_MESH, CLIPPED, 2, 768, 1e6, NULL},
    {"tetrahedra", JITTERED_MESH, CLIPPED, 3, 72, 1e6, NULL},
    {"osteon", MESH_FILE, MEASURED, 2, 32, 1e6, "meshes/osteonT1_11.medit.mesh"},
    {"cylinder", MESH_FILE, MEASURED, 3, 4, 1e6, "meshes/cube_cylinder.medit.mesh"}};

static const char *const RESERVOIR_KZ_FILE = "fields/spe10m2_kz.txt";

const char *problem_name(int32_t index) {
    return (size_t)index < sizeof KINDS / sizeof KINDS[0] ? KINDS[index].name : NULL;
}

static const struct kind *find_kind(const char *name) {
    for (int32_t index = 0; problem_name(index) != NULL; index++) {
        if (strcmp(name, KINDS[index].name) == 0) {
            return &KINDS[index];
        }
    }
    return NULL;
}

bool problem_needs_data(const char *name) {
    const struct kind *kind = find_kind(name);
    return kind != NULL && kind->file != NULL;
}

static bool in_inclusion(int32_t cell, int32_t dimension, int32_t size) {
    for (int32_t axis = 0; axis < dimension; axis++, cell /= size) {
        const int32_t place = cell % size % INCLUSION_PERIOD;
        if (place < INCLUSION_FIRST || place > INCLUSION_LAST || cell % size >= size - 2) {
            return false;
        }
    }
    return true;
}

static double *cell_coefficients(const struct kind *kind, struct problem p) {
    const int32_t layers = kind->dimension == 3 ? p.size : 1;
    const int32_t count = p.size * p.size * layers;
    if (kind->medium == LOGNORMAL || kind->medium == CLIPPED) {
        double *z = gaussian_field(p.size, p.size, layers, CORRELATION_LENGTH, p.seed);
        if (kind->medium == LOGNORMAL) {
            gaussian_to_lognormal(z, (size_t)count, LOGNORMAL_VARIANCE);
        } else {
            gaussian_to_clipped(z, (size_t)count, kind->dimension == 3 ? 0.2 : 0.5, p.contrast);
        }
        return z;
    }
    double *cells = allocate_or_exit((size_t)count, sizeof *cells);
    for (int32_t cell = 0; cell < count; cell++) {
        if (kind->medium == INDEPENDENT) {
            cells[cell] = pow(p.contrast, random_uniform(&p.seed));
        } else {
            const bool inside =
                kind->medium == INCLUSIONS && in_inclusion(cell, kind->dimension, p.size);
            cells[cell] = inside ? p.contrast : 1;
        }
    }
    return cells;
}

static struct matrix square_problem(const struct kind *kind, struct problem p) {
    double *cells = cell_coefficients(kind, p);
    struct square q = square_create(p.size, cells);
    free(cells);
    const struct matrix a = square_interior_rows(&q, p.share);
    square_free(&q);
    return a;
}

/* A plane of flat cells is a vertical section, along y and z. */
static struct matrix box_problem(const struct kind *kind, struct problem p) {
    const bool flat = kind->geometry == FLAT_GRID;
    struct field f =
        grid_field(kind->dimension == 3 ? p.size : 1, p.size, p.size, cell_coefficients(kind, p));
    f.spacing[2] = flat ? FLAT_THICKNESS : 1;
    const struct matrix a = grid_matrix(&f, flat ? FACES_Y : FACES_ALL, p.share);
    field_free(&f);
    return a;
}

static struct matrix jittered_problem(const struct kind *kind, struct problem p) {
    struct problem two_materials = p;
    two_materials.contrast = 2; /* so the coefficients serve as the materials' numbers */
    double *materials = cell_coefficients(kind, two_materials);
    struct mesh m = mesh_jittered(kind->dimension, p.size, materials, ~p.seed);
    free(materials);
    const struct matrix a = mesh_interior_matrix(&m, p.contrast, NULL);
    mesh_free(&m);
    return a;
}

/* Call close_data whether this succeeds or not. */
static bool open_data(struct text *t, const char *folder, const char *name) {
    const size_t size = strlen(folder) + strlen(name) + 2;
    char *path = allocate_or_exit(size, 1);
    snprintf(path, size, "%s/%s", folder, name);
    FILE *file = fopen(path, "rb");
    bool read = false;
    if (file == NULL) {
        snprintf(t->error, sizeof t->error, "%s: %s", path, strerror(errno));
    } else {
        read = text_from_file(t, name, file);
        fclose(file);
    }
    free(path);
    return read;
}

/* Hands `good` on, and prints the message if it is false. */
static bool close_data(struct text *t, bool good) {
    if (!good) {
        fprintf(stderr, "%s\n", t->error);
    }
    text_free(t);
    return good;
}

static bool read_data_field(const char *data, const char *name, struct field *f) {
    struct text t = {0};
    return close_data(&t, open_data(&t, data, name) && field_read(&t, FIELD_MAX_CELLS, f));
}

/* Of the first p.size cells along each axis. */
static bool field_file_problem(const struct kind *kind, struct problem p, struct matrix *a) {
    const struct phase rock[2] = {{0, 0, kind->geometry == PORE_FILE ? 0 : p.contrast},
                                  {DBL_MIN, DBL_MAX, 1}};
    struct text t = {.name = RESERVOIR_KZ_FILE};
    struct field f = {0};
    struct field part = {0};
    bool read = read_data_field(p.data, kind->file, &f);
    if (read && kind->geometry == RESERVOIR_FILE) {
        read = read_data_field(p.data, t.name, &part) &&
               close_data(&t, field_take_z(&t, &part, true, &f));
        field_free(&part);
    }
    struct box box = {0};
    for (int32_t axis = 0; axis < 3; axis++) {
        box.high[axis] = f.size[axis] < p.size ? f.size[axis] : p.size;
    }
    read = read && field_crop(&f, box, &part);
    if (read) {
        field_set_phases(&part, rock, kind->geometry == RESERVOIR_FILE ? 0 : 2);
        *a = grid_matrix(&part, FACES_Y, p.share);
    }
    field_free(&part);
    field_free(&f);
    return read;
}

static bool refuse_size(struct problem p) {
    fprintf(stderr,
            "%s: size %d is out of range; take at least 1, and few enough for 2^31 entries\n",
            p.name, p.size);
    return false;
}

static bool mesh_file_problem(const struct kind *kind, struct problem p, struct matrix *a) {
    struct text t = {0};
    struct mesh m = {0};
    bool good = close_data(&t, open_data(&t, p.data, kind->file) && medit_read(&t, &m));
    const double halvings = ceil(log2(p.size));
    if (good && m.element_count * exp2(halvings * m.dimension) > MESH_MAX_ELEMENTS) {
        good = refuse_size(p);
    }
    for (int32_t done = 0; good && done < halvings; done++) {
        const struct mesh fine = mesh_refine(&m);
        mesh_free(&m);
        m = fine;
    }
    if (good) {
        *a = mesh_interior_matrix(&m, p.contrast, NULL);
    }
    mesh_free(&m);
    return good;
}

static bool check_problem(const struct kind *kind, struct problem p) {
    const double most_cells =
        kind->geometry == JITTERED_MESH ? MESH_MAX_ELEMENTS / 6.0 : FIELD_MAX_UNKNOWNS;
    if (p.size < 1 || (kind->file == NULL && pow(p.size, kind->dimension) > most_cells)) {
        return refuse_size(p);
    }
    if (!(p.contrast > 0 && isfinite(p.contrast))) {
        fprintf(stderr, "%s: the contrast is %g; it must be positive and finite\n", p.name,
                p.contrast);
        return false;
    }
    if (p.share.parts > 1 && (kind->geometry == JITTERED_MESH || kind->geometry == MESH_FILE)) {
        fprintf(stderr, "%s: a mesh is assembled whole; take a problem on a grid\n", p.name);
        return false;
    }
    if (kind->file != NULL && (p.data == NULL || p.data[0] == '\0')) {
        fprintf(stderr, "%s: give the folder that holds %s\n", p.name, kind->file);
        return false;
    }
    return true;
}

static bool refuse_name(const char *name) {
    fprintf(stderr, "there is no problem \"%s\"; choose from", name);
    for (int32_t index = 0; problem_name(index) != NULL; index++) {
        fprintf(stderr, " %s", problem_name(index));
    }
    fprintf(stderr, "\n");
    return false;
}

bool problem_matrix(struct problem problem, struct matrix *a) {
    *a = (struct matrix){0};
    const struct kind *kind = find_kind(problem.name);
    if (kind == NULL) {
        return refuse_name(problem.name);
    }
    problem.size = problem.size != 0 ? problem.size : kind->size;
    problem.contrast = problem.contrast != 0 ? problem.contrast : kind->contrast;
    if (!check_problem(kind, problem)) {
        return false;
    }
    if (kind->file != NULL) {
        return kind->geometry == MESH_FILE ? mesh_file_problem(kind, problem, a)
                                           : field_file_problem(kind, problem, a);
    }
    if (kind->geometry == JITTERED_MESH) {
        *a = jittered_problem(kind, problem);
    } else if (kind->geometry == GRID && kind->dimension == 2) {
        *a = square_problem(kind, problem);
    } else {
        *a = box_problem(kind, problem);
    }
    return true;
}
