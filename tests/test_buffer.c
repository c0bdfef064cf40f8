/* Life in a fixed buffer. */
#include "check.h"
#include "life_fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BUFFER_ALIGNMENTS = 16 };

/* The buffer starts `skew` bytes into a block from malloc, and ends with it. With PRINT_PEAKS in
 * the environment the size is printed, so that .ci/run can compare machines. */
static void check_peak_suffices(struct life *life, size_t skew) {
    const int32_t n = life->a.rows;
    const size_t peak = life_run(life, NULL);
    double *on_malloc = memcpy(vector_filled(n, 0), life->x, (size_t)n * sizeof *life->x);
    char *memory = allocate_or_exit(skew + peak, 1);
    emcs_allocator allocator;
    if (CHECK(emcs_buffer_allocator(&allocator, memory + skew, peak) == EMCS_OK)) {
        for (int32_t handle = 0; handle < 2; handle++) { /* the first must leave it all free */
            CHECK(life_run(life, &allocator) == peak);
            CHECK(vectors_have_equal_bits(n, life->x, on_malloc));
        }
        CHECK(emcs_buffer_allocator(&allocator, memory + skew, peak - 1) == EMCS_OK);
        CHECK(life_run(life, &allocator) < peak);
    }
    if (getenv("PRINT_PEAKS") != NULL) {
        printf("%lu bytes for %d rows, %s\n", (unsigned long)peak, (int)n, life->plan->options);
    }
    free(memory);
    free(on_malloc);
}

TAGGED_TEST(buffer_of_peak_bytes_suffices_for_every_method, "threads") {
    struct life life;
    for (int32_t index = 0; life_open(&life, index); index++) {
        check_peak_suffices(&life, (size_t)(3 * index % BUFFER_ALIGNMENTS));
        life_close(&life);
    }
}

TEST(buffer_of_peak_bytes_suffices_for_larger_problems) {
    static const struct life_plan plans[] = {
        {"", LIFE_MEDIUM, 80, 3, life_with_new_values},
        {"method=direct", LIFE_MEDIUM, 40, 0, life_with_new_values},
        {"cycle=additive", LIFE_MEDIUM, 32, 2, life_with_new_values},
        {"coarse=aggregation", LIFE_MEDIUM, 32, 2, life_with_new_values},
        {"coarse=constrained", LIFE_MEDIUM, 20, 2, life_with_new_values},
        {"coarse=spectral", LIFE_MEDIUM, 20, 2, life_with_new_values},
        {"multiplier=smw", LIFE_MEDIUM, 32, 2, life_with_new_values}};
    for (size_t k = 0; k < sizeof plans / sizeof *plans; k++) {
        struct life life;
        life_open_plan(&life, &plans[k]);
        check_peak_suffices(&life, k);
        life_close(&life);
    }
}
