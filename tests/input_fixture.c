#include "input_fixture.h"

static const struct recipe PLAIN[] = {{ROUTE_AUTO, NO_MODES, ""},
                                      {ROUTE_SCHWARZ, NO_MODES, ""},
                                      {ROUTE_DIRECT, NO_MODES, ""},
                                      {ROUTE_SUPPORTS, NO_MODES, ""}};

/* Each coarse space meets each cycle, and runs on given supports and on found ones. */
static const struct recipe OTHERS[] = {
    {ROUTE_SCHWARZ, NO_MODES, "cycle=additive"},
    {ROUTE_SUPPORTS, NO_MODES, "cycle=hybrid"},
    {ROUTE_SUPPORTS, NO_MODES, "cycle=multiplicative levels=3"},
    {ROUTE_SUPPORTS, NO_MODES, "coarse=aggregation cycle=additive"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=aggregation cycle=hybrid levels=3"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=aggregation cycle=multiplicative"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=constrained cycle=additive"},
    {ROUTE_SUPPORTS, NO_MODES, "coarse=constrained cycle=hybrid"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=constrained cycle=multiplicative levels=3"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=spectral cycle=additive levels=3"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=spectral cycle=hybrid"},
    {ROUTE_SUPPORTS, NO_MODES, "coarse=spectral cycle=multiplicative"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=given cycle=additive"},
    {ROUTE_SUPPORTS, NO_MODES, "coarse=given cycle=hybrid"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=given cycle=multiplicative"},
    {ROUTE_SUPPORTS, NO_MODES, "coarse=harmonic cycle=additive"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=harmonic cycle=hybrid"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=harmonic cycle=multiplicative"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=none cycle=additive"},
    {ROUTE_SCHWARZ, NO_MODES, "coarse=none cycle=hybrid"},
    {ROUTE_SUPPORTS, NO_MODES, "coarse=none cycle=multiplicative"},
    {ROUTE_SCHWARZ, NEAR_NULL, ""},
    {ROUTE_SUPPORTS, NEAR_NULL, "cycle=hybrid"},
    {ROUTE_SCHWARZ, NEAR_NULL, "coarse=aggregation cycle=additive levels=3"},
    {ROUTE_SCHWARZ, BLOCKS, ""},
    {ROUTE_SUPPORTS, BLOCKS, "coarse=aggregation"},
};

enum { OTHER_COUNT = sizeof OTHERS / sizeof OTHERS[0] };

const struct recipe *recipe_at(int32_t k) {
    if (k < ROUTE_COUNT) {
        return &PLAIN[k];
    }
    return k - ROUTE_COUNT < OTHER_COUNT ? &OTHERS[k - ROUTE_COUNT] : NULL;
}

bool recipe_has(const struct recipe *recipe, const char *words) {
    return strstr(recipe->options, words) != NULL;
}

void recipe_context(const struct recipe *recipe, int32_t rows) {
    check_context("%d rows, route %d, modes %d, %s", rows, (int)recipe->route, (int)recipe->modes,
                  recipe->options);
}

/* Indicators of runs of rows. As a skeleton, each leaves its last row to be filled. */
void recipe_give_basis(const struct recipe *recipe, emcs *s, int32_t n, int32_t base) {
    const bool skeleton = recipe_has(recipe, "harmonic");
    if (!skeleton && !recipe_has(recipe, "given")) {
        return;
    }
    const int32_t run = n < 100 ? 2 : 10;
    struct matrix basis = matrix_create((n + run - 1) / run, (size_t)n);
    basis.ptr[0] = base;
    for (int32_t i = 0, q = 0; i < n; i++) {
        basis.col[q] = i + base;
        basis.val[q] = 1;
        q += !skeleton || i % run < run - 1;
        basis.ptr[i / run + 1] = q + base;
    }
    CHECK_STATUS(s, emcs_set_basis(s, basis.rows, basis.ptr, basis.col, basis.val), EMCS_OK);
    matrix_free(&basis);
}

/* The constant and a ramp. */
static void give_near_null(emcs *s, int32_t n) {
    double *vectors = vector_filled(2 * n, 1);
    for (int32_t i = 0; i < n; i++) {
        vectors[n + i] = i;
    }
    CHECK_STATUS(s, emcs_set_near_null(s, 2, vectors), EMCS_OK);
    free(vectors);
}

static int32_t least_divisor(int32_t n) {
    int32_t divisor = 2;
    while (divisor < n && n % divisor != 0) {
        divisor++;
    }
    return n == 1 ? 1 : divisor;
}

emcs *recipe_open(const struct recipe *recipe, const struct matrix *a, const char *options) {
    emcs *s = solver_routed(a, recipe->route, recipe->options);
    CHECK(solver_options(s, options));
    recipe_give_basis(recipe, s, a->rows, 0);
    if (recipe->modes == NEAR_NULL) {
        give_near_null(s, a->rows);
    } else if (recipe->modes == BLOCKS) {
        CHECK_STATUS(s, emcs_set_number(s, "block_size", least_divisor(a->rows)), EMCS_OK);
    }
    return s;
}

static void trial_once(const struct recipe *recipe, int32_t nx, int32_t ny, double ground,
                       void (*test)(struct trial *)) {
    struct trial t = {.recipe = recipe, .route = recipe->route, .nx = nx, .ny = ny};
    t.a = unit_grid(nx, ny, ground);
    t.n = t.a.rows;
    t.expected = vector_filled(t.n, 1);
    t.b = vector_product(&t.a, t.expected);
    t.x = vector_filled(t.n, NAN);
    recipe_context(recipe, t.n);
    test(&t);
    emcs_destroy(t.s);
    matrix_free(&t.a);
    free(t.b);
    free(t.x);
    free(t.expected);
}

void for_each_trial(int32_t small, double ground, void (*test)(struct trial *)) {
    for (int32_t k = 0; k < ROUTE_COUNT; k++) {
        trial_once(recipe_at(k), small, 1, ground, test);
        trial_once(recipe_at(k), 40, 20, ground, test);
    }
}

void for_every_method(int32_t small, double ground, void (*test)(struct trial *)) {
    for_each_trial(small, ground, test);
    for (int32_t k = ROUTE_COUNT; recipe_at(k) != NULL; k++) {
        trial_once(recipe_at(k), small, 1, ground, test);
        trial_once(recipe_at(k), 40, 8, ground, test);
    }
}
