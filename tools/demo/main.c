/* make demo: -div(k grad u) = 1 in a random medium, without and with a coarse space, and a picture.
 */
#include "../io/output.h"
#include "../io/picture/picture.h"
#include "../models/gaussian.h"
#include "../models/square.h"
#include "emcs.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    COARSE_SQUARES = 16, /* along a side */
    WIDTH = 16,          /* of a coarse square, in small ones */
    SIDE = COARSE_SQUARES * WIDTH,
    NODES = (SIDE + 1) * (SIDE + 1),
    PATCH = 2 * WIDTH + 1, /* nodes along a side of the square around one support */
    ZOOM = 512,            /* samples along a side of its picture */
    SEED = 1,
};

static const double CORRELATION_LENGTH = 5; /* in small squares */
static const double LOG_VARIANCE = 10;

struct problem {
    double *medium;
    struct matrix a, supports;
    int32_t *boundary;
    double *b, *x;
};

static struct problem make_problem(void) {
    struct problem p = {.medium = gaussian_field(SIDE, SIDE, 1, CORRELATION_LENGTH, SEED),
                        .supports = square_supports(COARSE_SQUARES, WIDTH),
                        .boundary = square_boundary_nodes(SIDE),
                        .b = allocate_or_exit(NODES, sizeof(double)),
                        .x = allocate_or_exit(NODES, sizeof(double))};
    gaussian_to_lognormal(p.medium, (size_t)SIDE * SIDE, LOG_VARIANCE);
    for (int32_t k = 0; k < SIDE * SIDE; k++) {
        p.medium[k] = fmax(p.medium[k], 1); /* islands and channels in a uniform background */
    }
    struct square square = square_create(SIDE, p.medium);
    p.a = square_natural_matrix(&square);
    square_free(&square);
    for (int32_t node = 0; node < NODES; node++) {
        p.b[node] = square_on_boundary(SIDE, node) ? 0 : 1.0 / (SIDE * SIDE);
    }
    return p;
}

static void free_problem(struct problem *p) {
    free(p->medium);
    matrix_free(&p->a);
    matrix_free(&p->supports);
    free(p->boundary);
    free(p->b);
    free(p->x);
}

static void print_heading(const struct problem *p) {
    double low = INFINITY;
    double high = 0;
    for (int32_t k = 0; k < SIDE * SIDE; k++) {
        low = fmin(low, p->medium[k]);
        high = fmax(high, p->medium[k]);
    }
    printf("-div(k grad u) = 1 on %d x %d squares, in a random medium of contrast %.0e\n\n", SIDE,
           SIDE, high / low);
    printf("%-46s %10s %10s %9s\n", "", "iterations", "condition", "residual");
}

static bool solve(emcs *s, const struct problem *p, const char *coarse, const char *label) {
    double iterations = 0;
    double condition = 0;
    double residual = 0;
    if (emcs_set_choice(s, "coarse", coarse) < 0 || emcs_build_coarse(s) < 0 ||
        emcs_solve(s, p->b, p->x) < 0 || emcs_get_number(s, "iterations", &iterations) < 0 ||
        emcs_get_number(s, "condition", &condition) < 0 ||
        emcs_get_number(s, "residual", &residual) < 0) {
        return false;
    }
    printf("%-46s %10.0f %10.1f %9.0e\n", label, iterations, condition, residual);
    fflush(stdout);
    return true;
}

static bool compare_methods(emcs *s, const struct problem *p, const struct matrix *basis) {
    const struct matrix *supports = &p->supports;
    return emcs_set_choice(s, "method", "schwarz") >= 0 &&
           emcs_set_matrix(s, NODES, p->a.ptr, p->a.col, p->a.val) >= 0 &&
           emcs_set_dirichlet(s, 4 * SIDE, p->boundary) >= 0 &&
           emcs_set_supports(s, supports->rows, supports->ptr, supports->col) >= 0 &&
           solve(s, p, "none", "subdomains alone, with no coarse space") &&
           solve(s, p, "energy", "the 2008 method, on given supports") &&
           emcs_get_basis(s, supports->ptr[supports->rows], basis->ptr, basis->col, basis->val) >=
               0 &&
           emcs_set_supports(s, 0, NULL, NULL) >= 0 &&
           solve(s, p, "energy", "the automatic hierarchy, which is the default");
}

/* The P1 function with the values `patch`, at (x, y) in small squares. */
static double interpolate(const double *patch, double x, double y) {
    const double *corner = patch + (int32_t)y * PATCH + (int32_t)x;
    const double dx = x - floor(x);
    const double dy = y - floor(y);
    return (1 - fmax(dx, dy)) * corner[0] + fabs(dx - dy) * corner[dx > dy ? 1 : PATCH] +
           fmin(dx, dy) * corner[PATCH + 1];
}

/* The basis function in the middle of the square, from close by. */
static double *zoom_in(const struct matrix *basis) {
    const int32_t middle = basis->rows / 2;
    const int32_t first = SIDE / 2 - WIDTH;
    double patch[PATCH * PATCH] = {0};
    for (int32_t k = basis->ptr[middle]; k < basis->ptr[middle + 1]; k++) {
        const int32_t node = basis->col[k];
        patch[(node / (SIDE + 1) - first) * PATCH + node % (SIDE + 1) - first] = basis->val[k];
    }
    double *samples = allocate_or_exit((size_t)ZOOM * ZOOM, sizeof *samples);
    const double step = (PATCH - 1.0) / ZOOM;
    for (int32_t j = 0; j < ZOOM; j++) {
        for (int32_t i = 0; i < ZOOM; i++) {
            samples[j * ZOOM + i] = interpolate(patch, (i + 0.5) * step, (j + 0.5) * step);
        }
    }
    return samples;
}

static bool draw(const char *path, const struct problem *p, const struct matrix *basis) {
    double *function = zoom_in(basis);
    const struct panel panels[3] = {
        {"the medium", p->medium, {SIDE, SIDE}, COLOURS_EARTH, 20},
        {"a basis function close up", function, {ZOOM, ZOOM}, COLOURS_FIRE, 0},
        {"the solution", p->x, {SIDE + 1, SIDE + 1}, COLOURS_WATER, 0},
    };
    struct output out = {0};
    bool written = output_open(&out, path);
    if (written) {
        const bool drawn = picture_write(out.file, panels, 3, &(struct frame){.aspect = 1});
        written = output_close(&out) && drawn && output_commit(&out);
    }
    if (written) {
        printf("\nThe medium, a basis function and the solution are drawn in %s\n", path);
    } else {
        fprintf(stderr, "%s: cannot write: %s\n", path, strerror(errno));
    }
    output_discard(&out);
    free(function);
    return written;
}

int main(int argc, char **argv) {
    struct problem p = make_problem();
    struct matrix basis = matrix_create(p.supports.rows, (size_t)p.supports.ptr[p.supports.rows]);
    print_heading(&p);
    emcs *s = NULL;
    bool done = emcs_create(&s, NULL) >= 0 && compare_methods(s, &p, &basis);
    if (done) {
        done = draw(argc > 1 ? argv[1] : "demo.png", &p, &basis);
    } else {
        fprintf(stderr, "%s\n", emcs_message(s));
    }
    emcs_destroy(s);
    matrix_free(&basis);
    free_problem(&p);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
