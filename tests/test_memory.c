/* An embedded library must not take its host down: memory that runs out, long runs, and threads. */
#include "check.h"
#include "life_fixture.h"

#include <stdlib.h>
#include <string.h>
#if defined(__unix__) || defined(__APPLE__)
#include <pthread.h>
#define HOST_HAS_THREADS
#endif

/* Whether the call is meant to carry on without memory: for the work space of several vectors, or
 * for a method that method=auto only tries. */
static bool may_do_without(const struct life *life, enum call call) {
    const enum life_matrix matrix = life->plan->matrix;
    return call == CALL_SOLVE_MANY || (call == CALL_SOLVE && matrix == LIFE_MISLED) ||
           (call == CALL_BUILD && matrix == LIFE_CONTRARY);
}

/* Makes a call. If memory runs out, it ends the shortage and makes the call again. */
static void call_until_done(struct life *life, emcs *s, struct tally *tally, enum call call,
                            bool built) {
    const int64_t refusals = tally->refusals;
    const emcs_status status = life_call(life, s, call);
    if (tally->refusals == refusals || (status == EMCS_OK && may_do_without(life, call))) {
        CHECK_STATUS(s, status, EMCS_OK);
        return;
    }
    CHECK_STATUS(s, status, EMCS_NO_MEMORY);
    CHECK(solver_says(s, "no memory") && call != CALL_SOLVE && call != CALL_SOLVE_MANY);
    if (call == CALL_BUILD) {
        CHECK_STATUS(s, life_call(life, s, CALL_SOLVE), EMCS_WRONG_ORDER);
    } else if (built) { /* a refused change keeps the old problem and its preconditioner */
        CHECK_STATUS(s, life_call(life, s, CALL_SOLVE), EMCS_OK);
    }
    tally->refuse_to = 0;
    CHECK_STATUS(s, life_call(life, s, call), EMCS_OK);
}

/* Lives once, without the allocations from number `first` to number `last`. Returns how many
 * it was refused. */
static int64_t live_without(struct life *life, int64_t first, int64_t last) {
    struct tally tally = {.refuse_from = first, .refuse_to = last};
    const emcs_allocator allocator = tally_allocator(&tally);
    emcs *s = NULL;
    const emcs_status status = life_begin(life, &allocator, &s);
    CHECK_STATUS(s, status, tally.refusals > 0 ? EMCS_NO_MEMORY : EMCS_OK);
    bool built = false;
    for (const enum call *call = life->plan->calls; s != NULL && *call != CALL_END; call++) {
        call_until_done(life, s, &tally, *call, built);
        const bool solved = *call == CALL_SOLVE || *call == CALL_SOLVE_MANY;
        built = solved || *call == CALL_BUILD;
        if (solved && tally.refuse_to == 0) {
            break; /* it has recovered from a failure */
        }
    }
    if (tally.refusals == 0) {
        life_check_method(life, s);
    }
    emcs_destroy(s);
    CHECK(tally.live_bytes == 0);
    return tally.refusals;
}

/* Each allocation fails from then on, and once. After a single refusal the two are the same life.
 */
TEST(memory_may_fail_at_each_allocation) {
    struct life life;
    for (int32_t index = 0; life_open(&life, index); index++) {
        for (int64_t first = 1, refusals = 1; refusals > 0; first++) {
            check_context("life %d, %s, allocation %d", index, life.plan->options, (int)first);
            refusals = live_without(&life, first, INT64_MAX);
            CHECK(refusals < 2 || live_without(&life, first, first) == 1);
        }
        life_close(&life);
    }
}

enum { LOOP_BUILDS = 1000, LOOP_SETTLED = 10 };

/* The bytes in use repeat exactly. But a new matrix is taken in beside the old one, into whatever
 * holes there are, so a late round may meet a slightly worse placement than the first ones did. */
#define LOOP_PEAK_GROWTH 1.03

static void check_time_loop(const char *options, bool new_pattern) {
    struct matrix a = model_matrix("independent2d", 6, 1e3);
    double *values[2] = {a.val, matrix_moved_values(&a, 2, 1)};
    double *b = vector_random(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    struct tally tally = {0};
    const emcs_allocator allocator = tally_allocator(&tally);
    emcs *s = NULL;
    CHECK(emcs_create(&s, &allocator) == EMCS_OK && solver_options(s, options));
    int64_t live[2] = {0};
    double peak = 0;
    for (int32_t step = 0; step < LOOP_BUILDS; step++) {
        check_context("%s, %s, step %d", options, new_pattern ? "matrices" : "values", step);
        a.val = values[step % 2];
        CHECK_STATUS(s,
                     new_pattern || step == 0 ? emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val)
                                              : emcs_set_values(s, a.val),
                     EMCS_OK);
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        CHECK(solver_solves(s, &a, b, x));
        if (step < LOOP_SETTLED) {
            live[step % 2] = tally.live_bytes;
            peak = solver_reading(s, "peak_bytes");
        }
        CHECK(tally.live_bytes == live[step % 2]);
    }
    CHECK_AT_MOST(solver_reading(s, "peak_bytes"), LOOP_PEAK_GROWTH * peak);
    emcs_destroy(s);
    CHECK(tally.live_bytes == 0);
    free(values[1 - (LOOP_BUILDS - 1) % 2]);
    matrix_free(&a);
    free(x);
    free(b);
}

TEST(memory_stays_flat_in_a_time_loop) {
    static const char *const options[] = {"method=direct", "method=schwarz", "cycle=additive",
                                          "coarse=aggregation", "coarse=spectral"};
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        check_time_loop(options[k], false);
        check_time_loop(options[k], true);
    }
}

/* The upper triangle of a grid with `side` nodes each way, on which any order leaves a large dense
 * block if there are many dimensions. Three would need millions of rows. */
static struct matrix grid_of_dimension(int32_t dimension, int32_t side) {
    int32_t n = 1;
    for (int32_t k = 0; k < dimension; k++) {
        n *= side;
    }
    struct matrix a = matrix_create(n, (size_t)n * (size_t)(dimension + 1));
    for (int32_t i = 0, p = 0; i < n; a.ptr[++i] = p) {
        a.col[p] = i;
        a.val[p++] = 2 * dimension;
        for (int32_t stride = 1; stride < n; stride *= side) {
            if (i / stride % side + 1 < side) {
                a.col[p] = i + stride;
                a.val[p++] = -1;
            }
        }
    }
    return a;
}

TAGGED_TEST(memory_is_not_asked_for_a_factor_past_2_to_the_31_entries, "slow") {
    enum { BUFFER_BYTES = 200 << 20 };
    if (getenv("SIMD") != NULL) {
        skip_test("it takes seconds, and reaches no kernel");
        return;
    }
    struct matrix a = grid_of_dimension(9, 4);
    void *buffer = allocate_or_exit(BUFFER_BYTES, 1);
    emcs_allocator allocator;
    emcs *s = NULL;
    CHECK(emcs_buffer_allocator(&allocator, buffer, BUFFER_BYTES) == EMCS_OK);
    CHECK(emcs_create(&s, &allocator) == EMCS_OK &&
          solver_options(s, "method=direct triangle=upper"));
    CHECK_STATUS(s, emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_TOO_LARGE);
    const char *count = strstr(emcs_message(s), "would have ");
    CHECK(count != NULL && strtod(count + strlen("would have "), NULL) > INT32_MAX);
    CHECK(solver_says(s, "method=schwarz"));
    emcs_destroy(s);
    free(buffer);
    matrix_free(&a);
}

#ifdef HOST_HAS_THREADS
enum { HOST_THREADS = 2, MOST_LIVES = 64 };

/* What one thread of the host works on. The harness needs no lock while its checks pass. */
struct host_job {
    struct life lives[MOST_LIVES];
    int32_t count;
};

static void *host_work(void *argument) {
    struct host_job *job = argument;
    for (int32_t k = 0; k < job->count; k++) {
        CHECK(life_run(&job->lives[k], NULL) > 0);
    }
    return NULL;
}
#endif

/* Both threads go through every life at the same time, and must get the bits of a lone one. */
TAGGED_TEST(host_threads_with_a_handle_each_share_nothing, "threads") {
#ifdef HOST_HAS_THREADS
    struct host_job jobs[HOST_THREADS + 1] = {0};
    pthread_t threads[HOST_THREADS];
    for (struct host_job *job = jobs; job <= jobs + HOST_THREADS; job++) {
        while (CHECK(job->count < MOST_LIVES) && life_open(&job->lives[job->count], job->count)) {
            job->count++;
        }
    }
    struct host_job *alone = &jobs[HOST_THREADS];
    int32_t started = 0;
    while (started < HOST_THREADS &&
           CHECK(pthread_create(&threads[started], NULL, host_work, &jobs[started]) == 0)) {
        started++;
    }
    while (started > 0) {
        CHECK(pthread_join(threads[--started], NULL) == 0);
    }
    host_work(alone);
    for (struct host_job *job = jobs; job <= alone; job++) {
        for (int32_t k = 0; k < job->count; k++) {
            struct life *life = &job->lives[k];
            check_context("life %d, %s", k, life->plan->options);
            CHECK(vectors_have_equal_bits(life->a.rows, life->x, alone->lives[k].x));
            life_close(life);
        }
    }
#else
    skip_test("needs POSIX threads");
#endif
}
