/* Life in a fixed buffer. */
#include "check.h"
#include "solver_fixture.h"

#include <stdlib.h>

enum { BUFFER_ALIGNMENTS = 16 };

/* Builds, solves, takes new values, and builds and solves again. Destroys the handle, and returns
 * peak_bytes, or 0 if memory ran out. */
static size_t life_cycle(const emcs_allocator *allocator, const struct matrix *a,
                         const char *options, const double *b, double *x) {
    emcs *s = NULL;
    emcs_status status = emcs_create(&s, allocator);
    CHECK(status < 0 || solver_options(s, options));
    for (int32_t round = 0; round < 2 && status >= 0; round++) {
        status = round == 0 ? emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val)
                            : emcs_set_values(s, a->val);
        status = status < 0 ? status : emcs_build_coarse(s);
        CHECK(status < 0 || solver_solves(s, a, b, x));
    }
    CHECK(status >= 0 || status == EMCS_NO_MEMORY);
    const size_t peak = status < 0 ? 0 : (size_t)solver_reading(s, "peak_bytes");
    emcs_destroy(s);
    return peak;
}

/* The buffer starts `skew` bytes into a block from malloc, and ends with it. */
static void check_peak_suffices(const struct matrix *a, const char *options, size_t skew) {
    double *b = vector_random(a->rows, 1);
    double *on_malloc = vector_filled(a->rows, 0);
    double *in_buffer = vector_filled(a->rows, 0);
    const size_t peak = life_cycle(NULL, a, options, b, on_malloc);
    char *memory = allocate_or_exit(skew + peak, 1);
    emcs_allocator allocator;
    if (CHECK(emcs_buffer_allocator(&allocator, memory + skew, peak) == EMCS_OK)) {
        for (int32_t handle = 0; handle < 2; handle++) { /* the first must leave it all free */
            CHECK(life_cycle(&allocator, a, options, b, in_buffer) == peak);
            CHECK(vectors_have_equal_bits(a->rows, in_buffer, on_malloc));
        }
        CHECK(emcs_buffer_allocator(&allocator, memory + skew, peak - 1) == EMCS_OK);
        CHECK(life_cycle(&allocator, a, options, b, in_buffer) < peak);
    }
    free(memory);
    free(in_buffer);
    free(on_malloc);
    free(b);
}

TEST(buffer_of_peak_bytes_suffices_for_every_method) {
    static const char *const options[] = {
        "method=auto",        "method=direct",   "cycle=additive", "coarse=aggregation",
        "coarse=constrained", "coarse=spectral", "multiplier=smw", "threads=2"};
    struct matrix a = model_matrix("clipped2d", 32, 1e4);
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        check_context("%s", options[k]);
        check_peak_suffices(&a, options[k], 3 * k % BUFFER_ALIGNMENTS);
    }
    matrix_free(&a);
}
