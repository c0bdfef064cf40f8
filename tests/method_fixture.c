#include "method_fixture.h"

#include "linear/pcg.h"
#include "linear/product.h"
#include "linear/sets.h"
#include "multilevel/cycle.h"
#include "tools/models/random.h"

/* Takes the columns of `m` into the case's numbering, transposes, and frees `m`. */
static struct csr renumbered_transpose(struct method_case *c, struct matrix m) {
    const struct csr rows = {m.rows, (c->side + 1) * (c->side + 1), m.ptr, m.col, m.val};
    struct csr out;
    for (int32_t p = 0; p < csr_entries(&rows); p++) {
        m.col[p] = c->number[m.col[p]];
    }
    csr_transpose(&c->f.keep, &rows, &out);
    matrix_free(&m);
    return out;
}

bool method_open_on(struct method_case *c, enum simd level, int32_t threads, struct square q,
                    int32_t ns) {
    *c = (struct method_case){.side = q.side};
    if (!fixture_open(&c->f, level, threads)) {
        square_free(&q);
        return false;
    }
    struct arena *keep = &c->f.keep;
    const int32_t nodes = (q.side + 1) * (q.side + 1);
    const int32_t free_nodes = (q.side - 1) * (q.side - 1);
    c->number = NEW(keep, int32_t, nodes);
    for (int32_t i = 0, inside = 0, outside = free_nodes; i < nodes; i++) {
        c->number[i] = square_on_boundary(q.side, i) ? outside++ : inside++;
    }
    const struct csr half = renumbered_transpose(c, square_natural_matrix(&q));
    for (int32_t p = 0; p < csr_entries(&half); p++) {
        half.col[p] = c->number[half.col[p]];
    }
    csr_transpose(keep, &half, &c->natural);
    struct csr free_rows = c->natural;
    free_rows.rows = free_nodes;
    csr_select(keep, &free_rows, free_nodes, NULL, &c->matrix);
    const struct csr by_node = renumbered_transpose(c, square_supports(ns, q.side / ns));
    csr_transpose(keep, &by_node, &c->hats);
    square_free(&q);

    c->input = (struct hierarchy_input){.natural = c->natural, .scale = 1};
    c->input.supports = c->hats;
    c->input.supports.val = NULL;
    c->settings = (struct settings){.multiplier_max_iterations = 1000, .multiplier_tol = 1e-6};
    return true;
}

void method_open(struct method_case *c, struct square q, int32_t ns) {
    method_open_on(c, SIMD_AUTO, 1, q, ns);
}

struct square speckled_square(int32_t side, double contrast) {
    const struct square q = square_create(side, NULL);
    uint64_t seed = 5;
    for (int32_t t = 0; t < 2 * side * side; t++) {
        q.coefficient[t] = random_uniform(&seed) < 0.3 ? contrast : 1;
    }
    return q;
}

struct csr method_discs(struct method_case *c, int32_t ns, double radius) {
    const int32_t count = (ns + 1) * (ns + 1);
    const int32_t reach = (int32_t)radius + 1;
    const double spacing = (double)c->side / ns;
    struct matrix m =
        matrix_create(count, (size_t)count * (size_t)((2 * reach + 1) * (2 * reach + 1)));
    uint64_t seed = 11;
    for (int32_t j = 0, at = 0; j < count; m.ptr[++j] = at) {
        const int32_t row = j / (ns + 1);
        const double cx = spacing * (j % (ns + 1) + 0.25 * (random_uniform(&seed) - 0.5));
        const double cy = spacing * (row + 0.25 * (random_uniform(&seed) - 0.5));
        for (int32_t y = max_int(0, (int32_t)cy - reach);
             y <= min_int(c->side, (int32_t)cy + reach); y++) {
            for (int32_t x = max_int(0, (int32_t)cx - reach);
                 x <= min_int(c->side, (int32_t)cx + reach); x++) {
                if (hypot(x - cx, y - cy) <= radius) {
                    m.col[at++] = y * (c->side + 1) + x;
                }
            }
        }
    }
    struct csr by_node = renumbered_transpose(c, m);
    struct csr discs;
    by_node.val = NULL;
    csr_transpose(&c->f.keep, &by_node, &discs);
    return discs;
}

bool method_build(struct method_case *c) {
    struct hierarchy *h = &c->hierarchy;
    report_clear(&c->f.env);
    *h = hierarchy_empty(&c->f.env);
    flux_from_csr(&c->f.keep, &c->matrix, &c->input.matrix);
    c->input.matrix.as_flux = true;
    const bool built = hierarchy_build(h, &c->input, &c->settings);
    struct arena *arenas[] = {&h->plan_memory, &h->finest_memory, &h->coarse_memory,
                              &h->vector_memory};
    for (size_t k = 0; k < sizeof arenas / sizeof arenas[0]; k++) {
        arena_merge(&c->f.keep, arenas[k]);
    }
    return built;
}

struct linear_operator method_preconditioner(struct method_case *c) {
    return (struct linear_operator){cycle_apply, &c->hierarchy};
}

double method_unity_error(struct method_case *c) {
    const struct csr *basis = &c->hierarchy.functions;
    double *sums = NEW_ZEROED(&c->f.keep, double, basis->cols);
    double worst = 0;
    for (int32_t p = 0; p < csr_entries(basis); p++) {
        sums[basis->col[p]] += basis->val[p];
    }
    for (int32_t i = 0; i < basis->cols; i++) {
        worst = is_finite(sums[i]) ? max_real(worst, fabs(sums[i] - 1)) : INFINITY;
    }
    return worst;
}

static bool case_matrix_apply(void *self, int32_t width, const double *x, double *y, double *dots) {
    struct method_case *c = self;
    csr_apply(&c->f.env, NULL, 1, &c->matrix, x, y);
    dots[0] = 0;
    for (int32_t i = 0; i < c->matrix.rows * width; i++) {
        dots[0] += x[i] * y[i];
    }
    return true;
}

struct method_solution method_solve(struct method_case *c, double tol) {
    const struct csr *a = &c->matrix;
    double *b = NEW(&c->f.keep, double, a->rows);
    struct pcg pcg;
    pcg_create(&c->f.keep, a->rows, 1, &pcg);
    pcg.x = NEW(&c->f.keep, double, a->rows);
    pcg.matrix = (struct linear_operator){case_matrix_apply, c};
    pcg.preconditioner = method_preconditioner(c);
    pcg.target[0] = tol * sqrt(a->rows);
    for (int32_t i = 0; i < a->rows; i++) {
        pcg.x[i] = 0;
        pcg.r[i] = b[i] = 1;
    }
    pcg_start(&pcg);
    while (pcg_running(&pcg) && pcg.iterations[0] < 1000) {
        pcg_step(&pcg);
    }
    pcg_finish(&pcg);
    const struct matrix m = {a->rows, a->ptr, a->col, a->val};
    double rounding_floor = 0;
    const double residual = matrix_residual(&m, b, pcg.x, &rounding_floor);
    return (struct method_solution){pcg.iterations[0], pcg.x,
                                    residual / max_real(tol, 8 * rounding_floor)};
}
