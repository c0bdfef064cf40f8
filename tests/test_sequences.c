/* Random sequences of calls. Whatever a handle has been through, it must solve as a new one does.
 */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/kinds.h"
#include "tools/models/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SEQUENCES = 40, CALLS = 14, MATRIX_KINDS = 7, MOST_HELD = 5, MOST_LOADS = 30 };

/* The first of each is the default. */
static const char *const SHAPING[][3] = {
    {"method=auto", "method=schwarz", "method=direct"},
    {"reduction=auto", "reduction=none", "reduction=auto"},
    {"coarse=energy", "coarse=aggregation", "coarse=energy"},
    {"cycle=auto", "cycle=hybrid", "cycle=multiplicative"},
    {"levels=0", "levels=2", "levels=0"},
    {"threads=1", "threads=2", "threads=1"},
    {"rebuild=all", "rebuild=finest", "rebuild=all"},
    {"max_iterations=1000", "max_iterations=99", "max_iterations=1000"}};
enum { SHAPING_COUNT = sizeof SHAPING / sizeof *SHAPING };

/* What the calls so far have told the handle. */
struct history {
    uint64_t seed;
    struct matrix a, supports;
    int32_t held[MOST_HELD], held_count;
    int32_t choice[SHAPING_COUNT];
};

static int32_t below(struct history *h, int32_t count) {
    return (int32_t)(random_uniform(&h->seed) * count);
}

static struct matrix any_matrix(struct history *h) {
    const int32_t kind = below(h, MATRIX_KINDS);
    struct matrix a = kind == 0   ? model_matrix("clipped2d", 20, 1e4)
                      : kind == 1 ? model_matrix("lognormal3d", 10, 0)
                      : kind == 2 ? unit_grid(30, 25, 0)
                      : kind == 3 ? kind_matrix(KIND_RESCALED, 1000)
                      : kind == 4 ? kind_matrix(KIND_FLAT_BILINEAR, 800)
                                  : model_matrix("lognormal2d", kind == 5 ? 30 : 48, 0);
    for (int32_t i = 0; kind == 5 && i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] *= (i % 7 == 0) == (a.col[p] % 7 == 0) ? 1 : -1;
        }
    }
    if (kind == 6) {
        struct matrix grid = a;
        a = matrix_shuffle(&grid, 1, NULL);
        matrix_free(&grid);
    }
    return a;
}

static void give_lists(emcs *s, const struct history *h) {
    CHECK(emcs_set_dirichlet(s, h->held_count, h->held) == EMCS_OK);
    CHECK(emcs_set_supports(s, h->supports.rows, h->supports.ptr, h->supports.col) == EMCS_OK);
}

static void change_matrix(emcs *s, struct history *h) {
    matrix_free(&h->a);
    matrix_free(&h->supports);
    h->a = any_matrix(h);
    h->supports = (struct matrix){0};
    CHECK_STATUS(s, emcs_set_matrix(s, h->a.rows, h->a.ptr, h->a.col, h->a.val), EMCS_OK);
    give_lists(s, h);
}

static void change_values(emcs *s, struct history *h) {
    const double factor = below(h, 3) == 0 ? -0x1p70 : 1.5;
    const double mass = below(h, 2) * 0.01;
    const double unit = fabs(h->a.val[0]) > 0x1p40 ? 0x1p-140 : 1;
    for (int32_t i = 0; i < h->a.rows; i++) {
        for (int32_t p = h->a.ptr[i]; p < h->a.ptr[i + 1]; p++) {
            h->a.val[p] *= unit * factor * (h->a.col[p] == i ? 1 + mass : 1);
        }
    }
    CHECK_STATUS(s, emcs_set_values(s, h->a.val), EMCS_OK);
}

static void change_something(emcs *s, struct history *h) {
    const int32_t what = below(h, 10);
    if (what == 0) {
        change_matrix(s, h);
    } else if (what <= 3) {
        change_values(s, h);
    } else if (what == 4) {
        h->held_count = below(h, MOST_HELD + 1);
        for (int32_t k = 0; k < h->held_count; k++) {
            h->held[k] = below(h, 300);
        }
        give_lists(s, h);
    } else if (what == 5) {
        matrix_free(&h->supports);
        h->supports =
            below(h, 2) == 0 && h->a.rows < 2000 ? run_supports(&h->a, 60) : (struct matrix){0};
        give_lists(s, h);
    } else {
        const int32_t option = below(h, SHAPING_COUNT);
        h->choice[option] = below(h, 3);
        CHECK(solver_options(s, SHAPING[option][h->choice[option]]));
    }
}

/* A handle that has built afresh must give the bits of a new one, and any other the same x. */
static void compare_with_new(emcs *s, struct history *h) {
    const int32_t n = h->a.rows;
    const int32_t loads = below(h, 6) > 0 ? 1 : below(h, 2) == 0 ? 5 : MOST_LOADS;
    emcs *fresh = solver_open(NULL, "");
    for (int32_t option = 0; option < SHAPING_COUNT; option++) {
        CHECK(solver_options(fresh, SHAPING[option][h->choice[option]]));
    }
    CHECK(emcs_set_matrix(fresh, n, h->a.ptr, h->a.col, h->a.val) == EMCS_OK);
    give_lists(fresh, h);
    CHECK_STATUS(fresh, emcs_build_coarse(fresh), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    const bool is_afresh = strstr(emcs_summary(s), "afresh") != NULL;
    double *x = vector_random(loads * n, h->seed);
    double *b = vector_filled(loads * n, 0);
    for (int32_t k = 0; k < loads; k++) {
        matrix_multiply(&h->a, x + k * n, b + k * n);
        for (int32_t m = 0; m < h->held_count; m++) {
            b[k * n + h->held[m]] = x[k * n + h->held[m]];
        }
    }
    double *y = vector_filled(loads * n, 0);
    const emcs_status expected = emcs_solve_many(fresh, loads, b, y);
    const emcs_status status = emcs_solve_many(s, loads, b, x);
    CHECK(status >= 0 || status == EMCS_NOT_CONVERGED);
    if (is_afresh) {
        CHECK(status == expected && vectors_have_equal_bits(loads * n, x, y));
    } else if (status == EMCS_OK && expected == EMCS_OK) {
        CHECK_AT_MOST(vector_distance(loads * n, x, y), 1e-4);
    }
    emcs_destroy(fresh);
    free(y);
    free(b);
    free(x);
}

TEST(sequences_of_calls_leave_a_handle_like_a_new_one) {
    for (uint64_t sequence = 0; sequence < SEQUENCES; sequence++) {
        struct history h = {.seed = sequence};
        emcs *s = solver_open(NULL, "reduction=auto");
        change_matrix(s, &h);
        for (int32_t call = 0; call < CALLS; call++) {
            check_context("sequence %d, call %d", (int)sequence, call);
            change_something(s, &h);
            if (below(&h, 3) > 0) {
                compare_with_new(s, &h);
            }
        }
        emcs_destroy(s);
        matrix_free(&h.supports);
        matrix_free(&h.a);
    }
}
