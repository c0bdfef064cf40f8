/* Time and memory of the 2008 paper's method on its Example 4, on one thread. */
#define _POSIX_C_SOURCE 200809L

#include "experiment.h"
#include "parts.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double peak_resident_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return (double)usage.ru_maxrss;
#else
    return 1024 * (double)usage.ru_maxrss;
#endif
}

static void measure(int32_t ns, int32_t n) {
    struct experiment e = experiment_open((struct medium){4, ns, n, 1e6, 0}, SPACE_ENERGY);
    const double start = seconds_now();
    require_success(e.solver, emcs_build_coarse(e.solver));
    const double built = seconds_now();
    const int32_t iterations = experiment_solve_count(&e);
    const double total = seconds_now() - start;
    double library_bytes = 0;
    require_success(e.solver, emcs_get_number(e.solver, "peak_bytes", &library_bytes));
    const int32_t supports = (ns + 1) * (ns + 1);
    const int32_t nodes = (ns * n + 1) * (ns * n + 1);
    printf("%4d %3d %9d %11d %8.3f %8.3f %11.3f %8.1f %11.1f %12.1f\n", ns, n, supports, iterations,
           built - start, total, 1e3 * total / supports, 1e6 * total / nodes, 1e-6 * library_bytes,
           1e-6 * peak_resident_bytes());
    experiment_close(&e);
}

/* A process of its own gives each size its own peak, and memory that has not been touched. */
static void measure_apart(int32_t ns, int32_t n) {
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        measure(ns, n);
        exit(EXIT_SUCCESS);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0) {
        fprintf(stderr, "the run with ns = %d and n = %d failed\n", ns, n);
        exit(EXIT_FAILURE);
    }
}

static void print_heading(const char *growth) {
    printf("\nCost of Example 4 at contrast 1e6 with multiplier=smw, %s\n"
           "  ns   n  supports  iterations  build s  total s  ms/support  us/node"
           "  library MB  resident MB\n",
           growth);
}

static void print_cost(struct tally *tally, int32_t number) {
    (void)tally;
    (void)number;
    print_heading("more supports");
    for (int32_t ns = 8; ns <= 64; ns *= 2) {
        measure_apart(ns, 8);
    }
    print_heading("larger supports");
    for (int32_t n = 4; n <= 32; n *= 2) {
        measure_apart(8, n);
    }
}

const struct part COST_PARTS[] = {{"cost", print_cost, 0}, {NULL, NULL, 0}};
