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

int32_t progress_monitor(void *context, int32_t iteration, double residual) {
    struct run *run = context;
    if (now() - run->last_shown >= SHOWN_FOR) {
        char line[2 * LINE_WIDTH];
        snprintf(line, sizeof line, "iteration %" PRId32 ", residual %.1e", iteration, residual);
        show(run, line);
        run->last_shown = now();
    }
    return 0;
}

void progress_advance(void *context, const char *task, int64_t done, int64_t all) {
    char line[2 * LINE_WIDTH];
    snprintf(line, sizeof line, "%s, %d%% done", task, (int)(100 * done / all));
    show(context, line);
}

void progress_start(struct run *run) {
    run->step_start = now();
    run->on_terminal = isatty(STDERR_FILENO) == 1;
    if (run->on_terminal) {
        emcs_set_monitor(run->solver, progress_monitor, run);
    }
}

static void end_step(struct run *run) {
    const double time = now();
    run->seconds[run->step] += time - run->step_start;
    run->step_start = time;
}

void progress_enter(struct run *run, enum step step) {
    static const char *const doing[STEP_COUNT] = {"reading", "assembling", "setting up", "solving",
                                                  "writing"};
    end_step(run);
    run->step = step;
    show(run, doing[step]);
}

void progress_erase(const struct run *run) {
    show(run, "");
}

void progress_stop(struct run *run) {
    end_step(run);
    progress_erase(run);
}
