#include "env_fixture.h"

#include "check.h"

TAGGED_TEST(messages_format_numbers, "portable") {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const int32_t names[] = {7, 41};
    f.env.report.base = 1;
    f.env.report.user_row = names;
    fail(&f.env, EMCS_BAD_INPUT, "%s %d %i %r %D", "a", -3, 0, 1, INT64_C(5000000000));
    report_append(&f.env, " %g %g %g %g %g %g %g %g", 0.0, -1.5, 100.0, 0.00125, 9.9999999e-9,
                  1234567.0, (double)NAN, -(double)INFINITY);
    fail(&f.env, EMCS_NO_MEMORY, "the first failure stands");
    CHECK(f.env.report.status == EMCS_BAD_INPUT);
    CHECK(strcmp(f.env.report.text,
                 "a -3 1 42 5000000000 0 -1.5 100 0.00125 1e-8 1.23457e6 NaN -infinity") == 0);
    fixture_close(&f);
}

static void count_visit(void *job, int32_t piece, int32_t worker) {
    (void)worker;
    ((int32_t *)job)[piece]++;
}

TAGGED_TEST(pool_runs_each_piece_once, "threads") {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 4));
    int32_t visits[100] = {0};
    for (int32_t count = 0; count <= 100; count++) {
        run_pieces(&f.env, count, count_visit, visits);
    }
    for (int32_t piece = 0; piece < 100; piece++) {
        CHECK(visits[piece] == 100 - piece);
    }
    fixture_close(&f);
}
