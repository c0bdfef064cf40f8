/* emcs-solve: Matrix Market systems and fields from the command line. */
#define _GNU_SOURCE
#include "../io/container.h"
#include "arguments.h"
#include "progress.h"
#include "summary.h"

#include <errno.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_USAGE = 2 };

/* Global for the sake of the handlers of signals and of exit. */
static struct run run;

static void discard_drafts(void) {
    for (int32_t k = 0; k < PRODUCT_COUNT; k++) {
        output_discard(&run.outputs[k]);
    }
}

static void on_signal(int number) {
    discard_drafts();
    raise(number);
}

static void handle_signals(void) {
    static const int fatal[] = {SIGHUP, SIGINT, SIGTERM};
    const struct sigaction once = {.sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND};
    for (size_t k = 0; k < sizeof fatal / sizeof fatal[0]; k++) {
        struct sigaction inherited;
        if (sigaction(fatal[k], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN) {
            sigaction(fatal[k], &once, NULL);
        }
    }
    /* A closed pipe and a limit on file size then fail the write, which gets a message. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* If the solver is still there, allocate_or_exit has ended the run, and has told standard error. */
static void on_exit_called(void) {
    if (run.solver != NULL && run.request.json) {
        notes_add(&run.notes, EMCS_NO_MEMORY, "no memory for the problem's arrays");
        progress_stop(&run);
        print_json(stdout, &run);
    }
    discard_drafts();
}

static long count_cores(void) {
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    return sysconf(_SC_NPROCESSORS_ONLN);
}

/* All the cores and the memory that the process may use, or as many threads as the library takes.
 */
static void use_the_machine(void) {
    const struct container_limits limits = container_limits("");
    double threads = fmin((double)count_cores(), ceil(limits.processors));
    while (threads > 1 && emcs_set_number(run.solver, "threads", threads) < 0) {
        threads--;
    }
    const long pages = sysconf(_SC_PHYS_PAGES);
    run.memory =
        fmin(limits.bytes, pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : HUGE_VAL);
    if (isfinite(limits.bytes)) {
        (void)emcs_set_number(run.solver, "memory_limit", limits.bytes);
    }
}

static bool flush_stdout(void) {
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           RUN_FAIL(&run, STATUS_WRITE_FAILED, "standard output: cannot write: %s",
                    strerror(errno));
}

static FILE *summary_stream(void) {
    for (int32_t k = 0; k < PRODUCT_COUNT; k++) {
        if (run.request.products[k] != NULL && output_is_stdout(run.request.products[k])) {
            return stderr;
        }
    }
    return stdout;
}

/* The files take their names last, so that no failure before can cost an earlier file. */
static void conclude(bool solved) {
    progress_stop(&run);
    if (run.levels != NULL) {
        fputs(run.levels, run.request.json ? stderr : summary_stream());
    }
    if (run.request.json) {
        print_json(stdout, &run);
    } else if (solved) {
        print_summary(summary_stream(), &run);
    }
    bool done = flush_stdout() && solved;
    for (enum product k = 0; k < PRODUCT_COUNT && done; k++) {
        done = output_commit(&run.outputs[k]) || run_cannot_write(&run, k);
    }
}

static int answer_query(void) {
    run.notes = (struct notes){0};
    if (run.request.help) {
        print_help(&run);
    } else {
        printf("emcs-solve %s\n", emcs_version());
    }
    return flush_stdout() ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int do_job(void) {
    const double limit = solver_reading(run.solver, "memory_limit").number;
    run.memory = limit > 0 ? fmin(run.memory, limit) : run.memory;
    if (run.notes.status < 0 || !check_request(&run)) {
        conclude(false);
        return run.notes.status == EMCS_BAD_INPUT ? EXIT_USAGE : EXIT_FAILURE;
    }
    conclude(run.request.inputs[INPUT_FIELD] != NULL ? solve_field(&run) : solve_matrix(&run));
    return run.notes.status >= 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv) {
    run.effective = run.coarse = effective_unknown();
    if (emcs_create(&run.solver, NULL) < 0 || atexit(on_exit_called) != 0) {
        fputs("emcs-solve: no memory to start\n", stderr);
        return EXIT_FAILURE;
    }
    handle_signals();
    use_the_machine();
    progress_start(&run);
    parse_arguments(&run, argc, argv);
    const int exit_status = run.request.help || run.request.version ? answer_query() : do_job();
    if (run.notes.text[0] != '\0') {
        fprintf(stderr, "emcs-solve: %s%s\n", run.notes.status >= 0 ? "note: " : "",
                run.notes.text);
    }
    emcs_destroy(run.solver);
    run.solver = NULL;
    free(run.readings);
    free(run.levels);
    free(run.labels);
    free(run.resistances);
    free(run.request.field.phases);
    return exit_status;
}
