#include "life_fixture.h"

#include "check.h"
#include "tools/models/elasticity.h"
#include "tools/models/kinds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Enough right-hand sides for the wide kernels, and the rows in a support. */
enum { LIFE_VECTORS = 4, LIFE_RUN = 5 };

static const enum call once[] = {CALL_MATRIX, CALL_BUILD, CALL_SOLVE, CALL_END};
static const enum call many[] = {CALL_MATRIX, CALL_BUILD, CALL_SOLVE_MANY, CALL_END};
const enum call life_with_new_values[] = {CALL_MATRIX, CALL_BUILD, CALL_SOLVE, CALL_VALUES,
                                          CALL_BUILD,  CALL_SOLVE, CALL_END};
static const enum call varied[] = {CALL_MATRIX,    CALL_BUILD, CALL_SOLVE_MANY, CALL_VALUES,
                                   CALL_BUILD,     CALL_SOLVE, CALL_MATRIX,     CALL_BUILD,
                                   CALL_DIRICHLET, CALL_BUILD, CALL_SOLVE,      CALL_END};
static const enum call on_supports[] = {CALL_MATRIX, CALL_SUPPORTS, CALL_BUILD, CALL_SOLVE,
                                        CALL_END};
static const enum call on_all_lists[] = {CALL_MATRIX,     CALL_BUILD,     CALL_SUPPORTS,
                                         CALL_SUBDOMAINS, CALL_DIRICHLET, CALL_BUILD,
                                         CALL_SOLVE_MANY, CALL_END};
static const enum call on_basis[] = {CALL_MATRIX, CALL_SUBDOMAINS, CALL_BASIS,
                                     CALL_BUILD,  CALL_SOLVE,      CALL_END};
static const enum call on_modes[] = {CALL_MATRIX, CALL_NEAR_NULL, CALL_BUILD, CALL_SOLVE, CALL_END};
static const enum call many_on_modes[] = {CALL_MATRIX, CALL_NEAR_NULL, CALL_BUILD, CALL_SOLVE_MANY,
                                          CALL_END};
static const enum call on_modes_and_supports[] = {CALL_MATRIX, CALL_NEAR_NULL, CALL_SUPPORTS,
                                                  CALL_BUILD,  CALL_SOLVE,     CALL_END};

static const struct life_plan plans[] = {
    {"", LIFE_MEDIUM, 6, 0, varied},
    {"", LIFE_MEDIUM, 26, 2, varied},
    {"reduction=none", LIFE_MEDIUM, 26, 2, many},
    {"", LIFE_FLOATING, 26, 2, life_with_new_values},
    {"", LIFE_CONTRARY, 25, 0, once},
    {"", LIFE_MISLED, 1210, 0, on_modes},
    {"", LIFE_MISLED, 1210, 0, many_on_modes},
    {"", LIFE_SCALED, 610, 2, many},
    {"method=schwarz", LIFE_STIFF, 400, 2, life_with_new_values},
    {"method=direct triangle=upper", LIFE_MEDIUM, 6, 0, varied},
    {"method=direct", LIFE_FLOATING, 4, 0, life_with_new_values},
    {"method=schwarz", LIFE_MEDIUM, 8, 2, varied},
    {"method=schwarz", LIFE_FLOATING, 6, 2, life_with_new_values},
    {"method=schwarz reduction=none", LIFE_SHUFFLED, 2600, 3, life_with_new_values},
    {"method=schwarz threads=2", LIFE_MEDIUM, 8, 2, life_with_new_values},
    {"threads=2", LIFE_MEDIUM, 6, 2, on_supports},
    {"", LIFE_MEDIUM, 6, 2, on_all_lists},
    {"cycle=additive", LIFE_FLOATING, 5, 2, life_with_new_values},
    {"cycle=hybrid levels=3 multiplier=sweeps", LIFE_MEDIUM, 12, 3, on_supports},
    {"cycle=multiplicative", LIFE_MEDIUM, 6, 2, on_supports},
    {"multiplier=smw", LIFE_MEDIUM, 6, 2, on_supports},
    {"multiplier=shifted", LIFE_MEDIUM, 6, 2, on_supports},
    {"multiplier=diagonal", LIFE_MEDIUM, 6, 2, on_supports},
    {"multiplier=localized", LIFE_MEDIUM, 6, 2, on_supports},
    {"multiplier=sweeps", LIFE_MEDIUM, 6, 2, on_supports},
    {"coarse=aggregation levels=3", LIFE_MEDIUM, 14, 3, on_supports},
    {"coarse=constrained", LIFE_MEDIUM, 6, 2, on_supports},
    {"coarse=spectral levels=3", LIFE_LINE, 50, 3, on_supports},
    {"coarse=spectral levels=3 spectral_form=non_nested", LIFE_LINE, 50, 3, on_supports},
    {"coarse=given", LIFE_MEDIUM, 6, 2, on_basis},
    {"coarse=harmonic", LIFE_MEDIUM, 6, 2, on_basis},
    {"coarse=none", LIFE_MEDIUM, 6, 1, on_supports},
    {"method=schwarz levels=3", LIFE_ELASTIC, 3, 3, on_modes},
    {"multiplier_max_iterations=2", LIFE_ELASTIC, 2, 2, on_modes_and_supports},
    {"coarse=aggregation block_size=3", LIFE_ELASTIC, 2, 2, once},
};

static struct matrix life_matrix(const struct life_plan *plan) {
    const int32_t size = plan->size;
    switch (plan->matrix) {
    case LIFE_MEDIUM:
        return model_matrix("independent2d", size, 1e3);
    case LIFE_ELASTIC:
        return elasticity_matrix(&(struct elastic_body){size, INCLUSIONS_REGULAR, 1, 1e2});
    case LIFE_STIFF:
        return kind_matrix(KIND_FLAT_TRIANGLES, size);
    case LIFE_FLOATING:
    case LIFE_CONTRARY:
        return unit_grid(size, size, plan->matrix == LIFE_CONTRARY);
    default:
        return unit_grid(size, 1, 1);
    }
}

/* Shuffles the matrix, or scales its rows and columns alike, if the kind calls for it. */
static void life_distort(enum life_matrix kind, struct matrix *a) {
    if (kind == LIFE_SHUFFLED) {
        struct matrix line = *a;
        *a = matrix_shuffle(&line, 1, NULL);
        matrix_free(&line);
    }
    double *exponent = vector_random(a->rows, 2);
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            if (kind == LIFE_CONTRARY) {
                const int32_t j = a->col[p]; /* no signs on the unknowns undo these */
                a->val[p] *= abs(i - j) == 1 || (i != j && i % 25 % 2 == 0) ? -1 : 1;
            } else if (kind == LIFE_SCALED) {
                a->val[p] =
                    ldexp(a->val[p], (int)(4 * exponent[i]) + (int)(4 * exponent[a->col[p]]));
            }
        }
    }
    free(exponent);
}

static struct matrix upper_triangle(const struct matrix *a) {
    struct matrix upper = matrix_create(a->rows, (size_t)a->ptr[a->rows]);
    for (int32_t i = 0, q = 0; i < a->rows; upper.ptr[++i] = q) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            upper.col[q] = a->col[p];
            upper.val[q] = a->val[p];
            q += a->col[p] >= i;
        }
    }
    return upper;
}

void life_open_plan(struct life *life, const struct life_plan *plan) {
    *life = (struct life){.plan = plan, .a = life_matrix(plan)};
    life_distort(life->plan->matrix, &life->a);
    const int32_t n = life->a.rows;
    life->upper = upper_triangle(&life->a);
    life->sets = run_supports(&life->a, LIFE_RUN);
    life->basis = matrix_create(n / LIFE_RUN, (size_t)n);
    for (int32_t j = 0; j < life->basis.rows; j++) {
        life->basis.ptr[j + 1] = j + 1;
        life->basis.col[j] = j * LIFE_RUN;
        life->basis.val[j] = 1;
    }
    life->modes = life->plan->matrix == LIFE_ELASTIC ? elasticity_modes(life->plan->size)
                                                     : vector_random(n, 5);
    life->x = vector_random(n * LIFE_VECTORS, 1);
    life->b = vector_random(n * LIFE_VECTORS, 3);
    for (int32_t k = 0; k < LIFE_VECTORS; k++) {
        if (plan->matrix == LIFE_FLOATING) { /* the load must be in the range */
            matrix_multiply(&life->a, life->x + k * n, life->b + k * n);
        }
        life->b[k * n] *= plan->matrix != LIFE_MEDIUM; /* row 0 may become a Dirichlet row */
    }
    check_context("%d rows, %s", n, plan->options);
}

bool life_open(struct life *life, int32_t index) {
    if ((size_t)index >= sizeof plans / sizeof *plans) {
        return false;
    }
    life_open_plan(life, &plans[index]);
    return true;
}

void life_close(struct life *life) {
    matrix_free(&life->a);
    matrix_free(&life->upper);
    matrix_free(&life->sets);
    matrix_free(&life->basis);
    free(life->modes);
    free(life->b);
    free(life->x);
}

emcs_status life_begin(struct life *life, const emcs_allocator *allocator, emcs **s) {
    const emcs_status status = emcs_create(s, allocator);
    life->has_dirichlet = false;
    CHECK(status < 0 ? *s == NULL : solver_options(*s, life->plan->options));
    return status;
}

static void life_check_solution(const struct life *life, double *b, const double *x) {
    const struct matrix *a = &life->a;
    const double first = b[0];
    CHECK(!life->has_dirichlet || x[0] == first);
    for (int32_t p = 0; life->has_dirichlet && p < a->ptr[1]; p++) {
        b[0] += a->val[p] * x[a->col[p]]; /* the reaction, which balances that row */
    }
    CHECK_AT_MOST(matrix_residual(a, b, x, NULL), 1.0001e-8);
    b[0] = first;
}

static emcs_status life_solve(struct life *life, emcs *s, int32_t count) {
    const int32_t n = life->a.rows;
    memset(life->x, 0, (size_t)(count * n) * sizeof *life->x);
    const emcs_status status =
        count == 1 ? emcs_solve(s, life->b, life->x) : emcs_solve_many(s, count, life->b, life->x);
    for (int32_t k = 0; status >= 0 && k < count; k++) {
        life_check_solution(life, life->b + k * n, life->x + k * n);
    }
    return status;
}

static emcs_status life_fix_first_row(struct life *life, emcs *s) {
    const int32_t node = 0;
    const emcs_status status = emcs_set_dirichlet(s, 1, &node);
    life->has_dirichlet |= status == EMCS_OK;
    return status;
}

emcs_status life_call(struct life *life, emcs *s, enum call call) {
    const struct matrix *a = strstr(life->plan->options, "upper") != NULL ? &life->upper : &life->a;
    const struct matrix *sets = &life->sets;
    const struct matrix *basis = &life->basis;
    switch (call) {
    case CALL_MATRIX:
        return emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val);
    case CALL_VALUES:
        return emcs_set_values(s, a->val);
    case CALL_DIRICHLET:
        return life_fix_first_row(life, s);
    case CALL_SUPPORTS:
        return emcs_set_supports(s, sets->rows, sets->ptr, sets->col);
    case CALL_SUBDOMAINS:
        return emcs_set_subdomains(s, sets->rows, sets->ptr, sets->col);
    case CALL_BASIS:
        return emcs_set_basis(s, basis->rows, basis->ptr, basis->col, basis->val);
    case CALL_NEAR_NULL:
        return emcs_set_near_null(s, life->plan->matrix == LIFE_ELASTIC ? RIGID_MODES : 1,
                                  life->modes);
    case CALL_BUILD:
        return emcs_build_coarse(s);
    default:
        return life_solve(life, s, call == CALL_SOLVE ? 1 : LIFE_VECTORS);
    }
}

void life_check_method(const struct life *life, const emcs *s) {
    const char *method = "";
    CHECK(emcs_get_choice(s, "method_used", &method) == EMCS_OK);
    const double levels = strcmp(method, "direct") == 0 ? 0 : solver_reading(s, "level_count");
    CHECK_NEAR(levels, life->plan->levels, 0);
}

size_t life_run(struct life *life, const emcs_allocator *allocator) {
    emcs *s = NULL;
    emcs_status status = life_begin(life, allocator, &s);
    for (const enum call *call = life->plan->calls; status == EMCS_OK && *call != CALL_END;
         call++) {
        status = life_call(life, s, *call);
    }
    CHECK(status == EMCS_OK || status == EMCS_NO_MEMORY);
    const size_t peak = status == EMCS_OK ? (size_t)solver_reading(s, "peak_bytes") : 0;
    emcs_destroy(s);
    return peak;
}
