#include "experiment.h"

#include "skeleton.h"
#include "tools/models/gaussian.h"

#include <stdio.h>
#include <stdlib.h>

/* The paper's values. */
static const double TOLERANCE = 1e-6;
static const double MULTIPLIER_SHIFT = 1e-3;
static const double CORRELATION_LENGTH = 4;

void require_success(const emcs *solver, emcs_status status) {
    if (status < EMCS_OK) {
        fprintf(stderr, "%s: %s\n", emcs_status_name(status),
                solver != NULL ? emcs_message(solver) : "there is no handle");
        exit(EXIT_FAILURE);
    }
}

/* Whether the point, in 64ths of the side, is in one of nine squares that no coarse mesh resolves.
 * With channels, two of those cross the domain between the rows of squares. */
static bool in_inclusion(int32_t x, int32_t y, bool channels) {
    const bool in_square = x % 19 >= 9 && x % 19 < 16 && y % 19 >= 9 && y % 19 < 16;
    const bool in_channel = x >= 3 && x < 61 && (y == 21 || y == 22 || y == 39 || y == 40);
    return in_square || (channels && in_channel);
}

static struct square inclusions_square(struct medium medium) {
    const int32_t side = medium.ns * medium.n;
    struct square square = square_create(side, NULL);
    for (int32_t triangle = 0; triangle < 2 * side * side; triangle++) {
        const int32_t cell = triangle / 2;
        if (in_inclusion(cell % side * 64 / side, cell / side * 64 / side,
                         medium.kind == MEDIUM_CHANNELS)) {
            square.coefficient[triangle] = medium.strength;
        }
    }
    return square;
}

static struct square medium_square(struct medium medium) {
    if (medium.kind < MEDIUM_CLIPPED) {
        return square_example(medium.kind, medium.ns, medium.n, medium.strength);
    }
    if (medium.kind == MEDIUM_INCLUSIONS || medium.kind == MEDIUM_CHANNELS) {
        return inclusions_square(medium);
    }
    const int32_t side = medium.ns * medium.n;
    const size_t count = (size_t)side * (size_t)side;
    double *cells = gaussian_field(side, side, 1, CORRELATION_LENGTH, medium.seed);
    if (medium.kind == MEDIUM_CLIPPED) {
        gaussian_to_clipped(cells, count, 0.5, medium.strength);
    } else {
        gaussian_to_lognormal(cells, count, medium.strength);
    }
    const struct square square = square_create(side, cells);
    free(cells);
    return square;
}

/* The load is 1 at interior nodes, and the solution is 0 on the boundary. */
static void set_system(struct experiment *e) {
    const int32_t side = e->square.side;
    struct matrix a = square_natural_matrix(&e->square);
    int32_t *boundary = square_boundary_nodes(side);
    require_success(e->solver, emcs_set_matrix(e->solver, a.rows, a.ptr, a.col, a.val));
    require_success(e->solver, emcs_set_dirichlet(e->solver, 4 * side, boundary));
    e->b = allocate_or_exit((size_t)a.rows, sizeof *e->b);
    e->x = allocate_or_exit((size_t)a.rows, sizeof *e->x);
    for (int32_t node = 0; node < a.rows; node++) {
        e->b[node] = square_on_boundary(side, node) ? 0 : 1;
    }
    free(boundary);
    matrix_free(&a);
}

static void set_space(const struct experiment *e, struct medium medium, enum space space) {
    static const char *const coarse[] = {"none", "given", "harmonic", "harmonic", "energy"};
    emcs *s = e->solver;
    require_success(s, emcs_set_choice(s, "coarse", coarse[space]));
    struct matrix hats = square_supports(medium.ns, medium.n);
    require_success(s, (space == SPACE_ENERGY ? emcs_set_supports : emcs_set_subdomains)(
                           s, hats.rows, hats.ptr, hats.col));
    if (space == SPACE_LINEAR_EDGES || space == SPACE_OSCILLATORY_EDGES) {
        skeleton_restrict(&hats, medium.ns, medium.n);
    }
    if (space == SPACE_OSCILLATORY_EDGES) {
        skeleton_solve_edges(&hats, &e->square, medium.n);
    }
    if (space != SPACE_NONE && space != SPACE_ENERGY) {
        require_success(s, emcs_set_basis(s, hats.rows, hats.ptr, hats.col, hats.val));
    }
    matrix_free(&hats);
}

struct experiment experiment_open(struct medium medium, enum space space) {
    struct experiment e = {.square = medium_square(medium)};
    require_success(NULL, emcs_create(&e.solver, NULL));
    emcs *s = e.solver;
    require_success(s, emcs_set_choice(s, "method", "schwarz"));
    require_success(s, emcs_set_choice(s, "cycle", "additive"));
    require_success(s, emcs_set_choice(s, "multiplier", "smw"));
    require_success(s, emcs_set_number(s, "tol", TOLERANCE));
    require_success(s, emcs_set_number(s, "multiplier_tol", TOLERANCE));
    require_success(s, emcs_set_number(s, "multiplier_shift", MULTIPLIER_SHIFT));
    set_system(&e);
    set_space(&e, medium, space);
    return e;
}

void experiment_close(struct experiment *e) {
    emcs_destroy(e->solver);
    square_free(&e->square);
    free(e->b);
    free(e->x);
    *e = (struct experiment){0};
}

int32_t experiment_multiplier_count(const struct experiment *e, const char *multiplier,
                                    int32_t limit) {
    emcs *s = e->solver;
    require_success(s, emcs_set_choice(s, "multiplier", multiplier));
    require_success(s, emcs_set_number(s, "multiplier_max_iterations", limit + 1));
    const emcs_status status = emcs_build_coarse(s);
    if (status != EMCS_NOT_CONVERGED) {
        require_success(s, status);
    }
    double count = 0;
    require_success(s, emcs_get_number(s, "multiplier_iterations", &count));
    return (int32_t)count;
}

/* The library would go on where the true residual is behind CG's own. The paper does not. */
static int32_t stop_at_tolerance(void *count, int32_t iteration, double residual) {
    *(int32_t *)count = iteration;
    return residual <= TOLERANCE || iteration > SOLVE_LIMIT;
}

int32_t experiment_solve_count(const struct experiment *e) {
    int32_t count = 0;
    require_success(e->solver, emcs_set_monitor(e->solver, stop_at_tolerance, &count));
    const emcs_status status = emcs_solve(e->solver, e->b, e->x);
    if (status != EMCS_STOPPED) {
        require_success(e->solver, status);
    }
    require_success(e->solver, emcs_set_monitor(e->solver, NULL, NULL));
    return count;
}
