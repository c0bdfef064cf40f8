/* The method's operators and bases, against dense algebra on small cases. */
#include "method_fixture.h"

#include "basis/multiplier.h"
#include "check.h"
#include "dense.h"
#include "linear/sets.h"
#include "multilevel/cycle.h"

enum { SIDE = 9, COARSE_SIDE = 3 };

static void open_small(struct method_case *c, bool discs) {
    method_open(c, speckled_square(SIDE, 1e3), COARSE_SIDE);
    if (discs) {
        c->input.supports = method_discs(c, COARSE_SIDE, 3.1);
    }
}

static void check_operator_to(struct arena *arena, struct linear_operator op, struct dense expected,
                              double tolerance) {
    const struct dense actual = dense_from_operator(arena, expected.rows, op);
    CHECK_AT_MOST(dense_distance(actual, expected), tolerance);
    CHECK_AT_MOST(dense_distance(actual, dense_transposed(arena, actual)), 1e-10);
    CHECK(dense_is_positive(arena, actual));
}

static void check_operator(struct arena *arena, struct linear_operator op, struct dense expected) {
    check_operator_to(arena, op, expected, 1e-9);
}

/* Both forms of C-bar are the sum of the B_j^-1. */
static void check_c_bar(struct arena *arena, const struct multiplier_system *system,
                        struct dense b_bar) {
    const struct dense c_bar = dense_schwarz(arena, b_bar, &system->cover->supports);
    struct linear_operator op;
    if (CHECK(multiplier_smw(arena, system, &op))) {
        check_operator(arena, op, c_bar);
    }
    if (CHECK(multiplier_condensed(arena, system, DBL_MAX, &op))) {
        check_operator(arena, op, c_bar);
    }
    CHECK(!multiplier_condensed(arena, system, 0, &op) && !failed(arena->env));
}

static void check_simple_preconditioners(struct arena *arena,
                                         const struct multiplier_system *system, struct dense a,
                                         struct dense b_bar) {
    const struct csr *supports = &system->cover->supports;
    const struct dense d_bar = dense_zero(arena, a.rows, a.rows);
    struct dense e_bar = dense_zero(arena, a.rows, a.rows);
    for (int32_t i = 0; i < a.rows; i++) {
        *dense_at(d_bar, i, i) = 1 / *dense_at(b_bar, i, i);
    }
    for (int32_t j = 0; j < supports->rows; j++) {
        const struct dense r = dense_restriction(arena, supports, j);
        const struct dense mask = dense_times(arena, dense_transposed(arena, r), r);
        e_bar = dense_plus(arena, e_bar, 1, dense_times(arena, dense_times(arena, mask, a), mask));
    }
    struct linear_operator op;
    CHECK(multiplier_diagonal(arena, system, &op));
    check_operator(arena, op, d_bar);
    CHECK(multiplier_localized(arena, system, &op));
    check_operator(arena, op, e_bar);
    CHECK(multiplier_shifted(arena, system, 0.25, &op));
    check_operator(arena, op, dense_plus(arena, a, 0.25, dense_identity(arena, a.rows)));
}

static void check_multiplier_operators(struct arena *arena, const struct csr *natural,
                                       const struct csr *supports) {
    struct cover cover;
    struct multiplier_system system;
    if (CHECK(cover_create(arena, natural, supports, &cover) &&
              multiplier_create(arena, &cover, NULL, &system))) {
        const struct dense a = dense_from_csr(arena, natural);
        const struct dense b_bar = dense_schwarz(arena, a, supports);
        check_operator(arena, system.matrix, b_bar);
        check_c_bar(arena, &system, b_bar);
        check_simple_preconditioners(arena, &system, a, b_bar);
    }
}

TEST(method_multiplier_operators_match_their_definitions) {
    for (int32_t discs = 0; discs < 2; discs++) {
        check_context("discs %d", discs);
        struct method_case c;
        open_small(&c, discs);
        check_multiplier_operators(&c.f.keep, &c.natural, &c.input.supports);
        fixture_close(&c.f);
    }
}

/* A chain in which each node is joined to those within `band`, and node 0 to all, like a well.
 * Support j is node 0 and the `size` nodes from 1 + j * step on. */
static void check_chain(int32_t count, int32_t step, int32_t size, int32_t band) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 2));
    const int32_t n = 1 + (count - 1) * step + size;
    struct csr a;
    struct csr supports;
    csr_create(&f.keep, n, n, n * n, true, &a);
    for (int32_t i = 0, at = 0; i < n; a.ptr[++i] = at) {
        for (int32_t k = 0; k < n; k++) {
            a.col[at] = k;
            a.val[at] = k == i ? (i == 0 ? 3 * n : 6 * band + 3) : -1 - (i * k) % 3;
            at += i == 0 || k == 0 || (i - k <= band && k - i <= band);
        }
    }
    csr_create(&f.keep, count, n, count * (size + 1), false, &supports);
    for (int32_t j = 0, at = 0; j < count; supports.ptr[++j] = at) {
        for (int32_t k = 0; k <= size; k++) {
            supports.col[at++] = k == 0 ? 0 : j * step + k;
        }
    }
    check_multiplier_operators(&f.keep, &a, &supports);
    fixture_close(&f);
}

TEST(method_multiplier_operators_with_a_well) {
    check_chain(20, 3, 5, 1);
}

TEST(method_multiplier_operators_on_supernodal_factors) {
    check_chain(2, 20, 125, 110);
}

/* The stationary point of the Lagrangian: the basis, laid out like the supports, and then the
 * multiplier. */
static struct dense constrained_minimum(struct arena *arena, struct dense a,
                                        const struct csr *supports) {
    const int32_t unknowns = csr_entries(supports);
    const struct dense system = dense_zero(arena, unknowns + a.rows, unknowns + a.rows);
    const struct dense ones = dense_zero(arena, system.rows, 1);
    for (int32_t j = 0; j < supports->rows; j++) {
        for (int32_t p = supports->ptr[j]; p < supports->ptr[j + 1]; p++) {
            const int32_t constraint = unknowns + supports->col[p];
            for (int32_t q = supports->ptr[j]; q < supports->ptr[j + 1]; q++) {
                *dense_at(system, p, q) = *dense_at(a, supports->col[p], supports->col[q]);
            }
            *dense_at(system, p, constraint) = *dense_at(system, constraint, p) = 1;
            ones.val[constraint] = 1;
        }
    }
    struct dense minimum = dense_solve(arena, system, ones);
    minimum.rows = unknowns;
    return minimum;
}

static double dense_energy(struct arena *arena, struct dense a, const struct csr *basis) {
    const struct dense phi = dense_from_csr(arena, basis);
    const struct dense a_phi = dense_times(arena, phi, a);
    double energy = 0;
    for (int32_t p = 0; p < phi.rows * phi.cols; p++) {
        energy += phi.val[p] * a_phi.val[p];
    }
    return energy;
}

TEST(method_basis_solves_the_constrained_minimization) {
    for (int32_t discs = 0; discs < 2; discs++) {
        struct method_case c;
        open_small(&c, discs);
        struct arena *arena = &c.f.keep;
        const struct csr *basis = &c.hierarchy.functions;
        const struct dense a = dense_from_csr(arena, &c.natural);
        const struct dense minimum = constrained_minimum(arena, a, &c.input.supports);
        struct csr best = c.input.supports;
        best.val = minimum.val;
        const double least = dense_energy(arena, a, &best);
        c.settings.multiplier_tol = 1e-12;
        for (int32_t kind = MULTIPLIER_AUTO; kind <= MULTIPLIER_SWEEPS; kind++) {
            check_context("discs %d, multiplier %d", discs, kind);
            c.settings.multiplier = kind;
            CHECK(method_build(&c));
            const double energy = c.hierarchy.summary.energy;
            CHECK_NEAR(energy / dense_energy(arena, a, basis), 1, 1e-10);
            CHECK_AT_MOST(method_unity_error(&c), 1e-14);
            if (kind == MULTIPLIER_SWEEPS) {
                CHECK(least < energy && energy < 1.25 * least);
            } else {
                CHECK_AT_MOST(dense_distance((struct dense){minimum.rows, 1, basis->val}, minimum),
                              1e-8);
            }
        }
        fixture_close(&c.f);
    }
}

/* Q, from the functions that are zero at the Dirichlet nodes. */
static struct dense coarse_solver(struct method_case *c, struct dense a) {
    const struct dense all = dense_from_csr(&c->f.keep, &c->hierarchy.functions);
    struct dense kept = dense_zero(&c->f.keep, all.rows, a.rows);
    kept.rows = 0;
    for (int32_t j = 0; j < all.rows; j++) {
        bool vanishes = true;
        for (int32_t i = a.rows; i < all.cols; i++) {
            vanishes = vanishes && *dense_at(all, j, i) == 0;
        }
        if (vanishes) {
            memcpy(dense_at(kept, kept.rows++, 0), dense_at(all, j, 0),
                   (size_t)a.rows * sizeof(double));
        }
    }
    CHECK(kept.rows == c->hierarchy.summary.coarse_size);
    return dense_galerkin_inverse(&c->f.keep, a, kept);
}

/* The preconditioner that applies `first`, and then `second` to the residual. */
static struct dense in_turn(struct arena *arena, struct dense a, struct dense first,
                            struct dense second) {
    return dense_plus(arena, dense_plus(arena, first, 1, second), -1,
                      dense_times(arena, second, dense_times(arena, a, first)));
}

static struct dense forward_sweep(struct arena *arena, const struct csr *matrix,
                                  const struct csr *sets) {
    struct flux_matrix flux;
    CHECK(flux_from_csr(arena, matrix, &flux));
    const int32_t *colour = schwarz_colours(arena, &flux, sets, INT32_MAX);
    const struct dense a = dense_from_csr(arena, matrix);
    struct dense sweep = dense_zero(arena, a.rows, a.rows);
    for (int32_t turn = 0; turn < sets->rows * sets->rows; turn++) {
        const int32_t j = turn % sets->rows;
        if (colour[j] == turn / sets->rows) {
            const struct dense r = dense_restriction(arena, sets, j);
            sweep = in_turn(arena, a, sweep, dense_galerkin_inverse(arena, a, r));
        }
    }
    return sweep;
}

static void check_cycles(struct method_case *c, const struct csr *subdomains) {
    struct arena *arena = &c->f.keep;
    const struct dense a = dense_from_csr(arena, &c->matrix);
    const struct dense b = dense_schwarz(arena, a, subdomains);
    const struct dense sweep = forward_sweep(arena, &c->matrix, subdomains);
    for (int32_t cycle = CYCLE_AUTO; cycle <= CYCLE_MULTIPLICATIVE; cycle++) {
        c->settings.cycle = cycle;
        if (!CHECK(method_build(c))) {
            return;
        }
        const struct dense q = coarse_solver(c, a);
        struct dense expected = dense_plus(arena, q, 1, b);
        if (cycle == CYCLE_HYBRID) {
            expected = in_turn(arena, a, in_turn(arena, a, q, b), q);
        } else if (cycle == CYCLE_MULTIPLICATIVE) {
            expected =
                in_turn(arena, a, in_turn(arena, a, sweep, q), dense_transposed(arena, sweep));
        }
        check_operator(arena, method_preconditioner(c), expected);
    }
}

/* A level's additive Schwarz operator, or its forward sweep from zero if it is multiplicative. */
static struct dense local_operator(struct arena *arena, const struct level *level) {
    const struct dense unit = dense_identity(arena, level->matrix.rows);
    const struct dense columns = dense_zero(arena, unit.rows, unit.rows);
    double *residual = NEW(arena, double, unit.rows);
    for (int32_t i = 0; i < unit.rows; i++) {
        if (level->cycle == CYCLE_MULTIPLICATIVE) {
            smoother_down(&level->smoother, 1, dense_at(unit, i, 0), dense_at(columns, i, 0),
                          residual);
        } else {
            smoother_add(&level->smoother, 1, dense_at(unit, i, 0), dense_at(columns, i, 0));
        }
    }
    return dense_transposed(arena, columns);
}

/* The cycle from `level` down, on the Galerkin products of `a`. */
/* NOLINTNEXTLINE(misc-no-recursion): the definition is recursive, and the levels are few */
static struct dense dense_cycle(struct arena *arena, const struct level *level, struct dense a) {
    struct csr functions;
    csr_create(arena, level->basis.cols, level->basis.rows, level->basis.entries, true, &functions);
    basis_list(arena->env, &level->basis, &functions);
    const struct dense r = dense_from_csr(arena, &functions);
    const struct dense phi = dense_transposed(arena, r);
    const struct dense a_h = dense_times(arena, r, dense_times(arena, a, phi));
    const struct dense below = level->coarser->is_factored
                                   ? dense_solve(arena, a_h, r)
                                   : dense_times(arena, dense_cycle(arena, level->coarser, a_h), r);
    const struct dense q = dense_times(arena, phi, below);
    const struct dense b = local_operator(arena, level);
    if (level->cycle == CYCLE_ADDITIVE) {
        return dense_plus(arena, q, 1, b);
    }
    return level->cycle == CYCLE_HYBRID
               ? in_turn(arena, a, in_turn(arena, a, q, b), q)
               : in_turn(arena, a, in_turn(arena, a, b, q), dense_transposed(arena, b));
}

TEST(method_multilevel_cycles_match_their_definitions) {
    for (int32_t k = 0; k < 6; k++) {
        struct method_case c;
        method_open(&c, speckled_square(14, 1e2), 7);
        c.settings.levels = 3;
        c.settings.coarse = k < 3 ? COARSE_ENERGY : COARSE_AGGREGATION;
        c.settings.cycle = CYCLE_ADDITIVE + k % 3;
        check_context("coarse space %d, cycle %d", c.settings.coarse, c.settings.cycle);
        if (CHECK(method_build(&c)) && CHECK(c.hierarchy.summary.level_count == 3)) {
            const struct linear_operator op = method_preconditioner(&c);
            const struct dense a = dense_from_csr(&c.f.keep, &c.matrix);
            /* The sliced smoother below rounds its matrix to six digits. */
            check_operator_to(&c.f.keep, op, dense_cycle(&c.f.keep, c.hierarchy.finest, a), 1e-5);
        }
        fixture_close(&c.f);
    }
}

TEST(method_cycles_match_their_definitions) {
    const int32_t spaces[] = {COARSE_ENERGY, COARSE_GIVEN, COARSE_NONE};
    for (int32_t k = 0; k < 6; k++) {
        const bool own_subdomains = k % 2 == 1;
        check_context("coarse %d, own subdomains %d", spaces[k / 2], own_subdomains);
        struct method_case c;
        open_small(&c, false);
        const struct csr sets = own_subdomains ? method_discs(&c, 2, 4) : c.input.supports;
        struct csr subdomains;
        csr_select(&c.f.keep, &sets, c.matrix.rows, NULL, &subdomains);
        c.input.subdomains = own_subdomains ? subdomains : c.input.subdomains;
        c.input.basis = c.hats;
        c.settings.coarse = spaces[k / 2];
        check_cycles(&c, &subdomains);
        CHECK(c.hierarchy.summary.coarse_size == (c.settings.coarse == COARSE_NONE ? 0 : 4));
        fixture_close(&c.f);
    }
}

TEST(method_harmonic_basis_extends_the_skeleton) {
    struct method_case c;
    method_open(&c, speckled_square(12, 1e3), 3);
    struct arena *arena = &c.f.keep;
    struct csr owners;
    csr_transpose(arena, &c.hats, &owners);
    bool *on_edge = NEW(arena, bool, csr_entries(&c.hats));
    for (int32_t p = 0; p < csr_entries(&c.hats); p++) {
        on_edge[p] = csr_row_length(&owners, c.hats.col[p]) < 3;
    }
    csr_select(arena, &c.hats, c.hats.cols, on_edge, &c.input.basis);
    c.settings.coarse = COARSE_HARMONIC;
    if (CHECK(method_build(&c))) {
        const struct dense hats = dense_from_csr(arena, &c.hats);
        const struct dense phi = dense_from_csr(arena, &c.hierarchy.functions);
        const struct dense flux = dense_times(arena, phi, dense_from_csr(arena, &c.natural));
        for (int32_t p = 0; p < phi.rows * phi.cols; p++) {
            if (csr_row_length(&owners, p % phi.cols) < 3) {
                CHECK(phi.val[p] == hats.val[p]);
            } else {
                CHECK_NEAR(flux.val[p], 0, 1e-10);
            }
        }
        CHECK_AT_MOST(method_unity_error(&c), 1e-12);
        CHECK(c.hierarchy.summary.coarse_size == 4);
    }
    fixture_close(&c.f);
}
