#define _POSIX_C_SOURCE 200809L
#include "progress.h"

#include <inttypes.h>
#include <time.h>
#include <unistd.h>

enum { LINE_WIDTH = 48 };

/* Seconds between two lines about iterations: a slow terminal must not slow the solver. */
static const double SHOWN_FOR = 0.05;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* The cursor goes back to the start, so that whatever is printed next covers the line. */
static void show(const struct run *run, const char *line) {
    if (run->on_terminal) {
        fprintf(stderr, "%-*s\r", LINE_WIDTH, line);
    }
}

static int32_t show_iteration(void *context, int32_t iteration, double residual) {
    struct run *run = context;
    if (now() - run->last_shown >= SHOWN_FOR) {
        char line[2 * LINE_WIDTH];
        snprintf(line, sizeof line, "iteration %" PRId32 ", residual %.1e", iteration, residual);
        show(run, line);
        run->last_shown = now();
    }
    return 0;
}

void progress_start(struct run *run) {
    run->phase_start = now();
    run->on_terminal = isatty(STDERR_FILENO) == 1;
    if (run->on_terminal) {
        emcs_set_monitor(run->solver, show_iteration, run);
    }
}

static void end_phase(struct run *run) {
    const double time = now();
    run->seconds[run->phase] += time - run->phase_start;
    run->phase_start = time;
}

void progress_enter(struct run *run, enum phase phase) {
    static const char *const doing[PHASE_COUNT] = {"reading", "assembling", "setting up", "solving",
                                                   "writing"};
    end_phase(run);
    run->phase = phase;
    show(run, doing[phase]);
}

void progress_erase(const struct run *run) {
    show(run, "");
}

void progress_stop(struct run *run) {
    end_phase(run);
    progress_erase(run);
}
