/* Paths that few inputs take: the wide kernels of each vector level, and long rows. */
#include "check.h"
#include "life_fixture.h"

#include <stdlib.h>

/* The lives include solves for several vectors, so this reaches the wide kernels of each level. */
TEST(every_vector_level_serves_every_method) {
    for (int32_t k = 1; emcs_choice_name("simd", k) != NULL; k++) {
        const char *level = emcs_choice_name("simd", k);
        struct life life;
        for (int32_t index = 0; life_open(&life, index); index++) {
            check_context("simd=%s, life %d, %s", level, index, life.plan->options);
            emcs *s = NULL;
            if (CHECK(life_begin(&life, NULL, &s) == EMCS_OK) &&
                emcs_set_choice(s, "simd", level) == EMCS_OK) {
                for (const enum call *call = life.plan->calls; *call != CALL_END; call++) {
                    CHECK_STATUS(s, life_call(&life, s, *call), EMCS_OK);
                }
                life_check_method(&life, s);
            }
            emcs_destroy(s);
            life_close(&life);
        }
    }
}

/* A line in a random order, with a well whose long row is renumbered with the rest. Each other row
 * stores its link to the well, which is mostly a zero, so the pieces of the import all shrink. */
TEST(scattered_rows_with_a_well_and_stored_zeros_are_solved) {
    enum { ROWS = 20000, WELL = ROWS - 1, LINK_EVERY = 50 };
    struct matrix line = unit_grid(WELL, 1, 1);
    struct matrix a = matrix_create(ROWS, 5 * (size_t)ROWS);
    int32_t q = 0;
    for (int32_t i = 0; i < WELL; a.ptr[++i] = q) {
        const double link = i % LINK_EVERY == 0;
        for (int32_t p = line.ptr[i]; p < line.ptr[i + 1]; p++) {
            a.col[q] = line.col[p];
            a.val[q++] = line.val[p] + (line.col[p] == i) * link;
        }
        a.col[q] = WELL;
        a.val[q++] = -link;
    }
    for (int32_t i = 0; i < WELL; i += LINK_EVERY) {
        a.col[q] = i;
        a.val[q++] = -1;
    }
    a.col[q] = WELL;
    a.val[q] = q - a.ptr[WELL] + 1;
    a.ptr[ROWS] = q + 1;

    struct matrix scattered = matrix_shuffle(&a, 1, NULL);
    double *b = vector_random(ROWS, 1);
    double *x = vector_filled(ROWS, 0);
    emcs *s = solver_built(&scattered, "method=schwarz");
    CHECK(solver_solves(s, &scattered, b, x));
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&scattered);
    matrix_free(&a);
    matrix_free(&line);
}
