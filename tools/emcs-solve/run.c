#include "run.h"

#include "../io/market.h"
#include "progress.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void run_record(struct run *run, emcs_status status, const char *format, ...) {
    if (run->status < 0) {
        return;
    }
    va_list args;
    va_start(args, format);
    vsnprintf(run->message, sizeof run->message, format, args);
    va_end(args);
    run->status = status;
}

bool run_check(struct run *run, emcs_status status) {
    if (status != EMCS_OK) {
        run_record(run, status, "%s", emcs_message(run->solver));
    }
    return status >= 0;
}

bool run_open_input(struct run *run, enum input input, struct text *t) {
    const char *path = run->request.inputs[input];
    progress_enter(run, PHASE_READ);
    if (strcmp(path, "-") == 0) {
        return text_from_file(t, "standard input", stdin);
    }
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        *t = (struct text){.name = path};
        return TEXT_FAIL(t, "cannot read: %s", strerror(errno));
    }
    const bool loaded = text_from_file(t, path, file);
    fclose(file);
    return loaded;
}

bool run_close_input(struct run *run, struct text *t, bool read) {
    text_free(t);
    return read || RUN_FAIL(run, t->no_memory ? EMCS_NO_MEMORY : EMCS_BAD_INPUT, "%s", t->error);
}

bool run_cannot_write(struct run *run, enum product product) {
    const char *path = run->request.products[product];
    return RUN_FAIL(run, STATUS_WRITE_FAILED, "%s: cannot write: %s",
                    strcmp(path, "-") == 0 ? "standard output" : path, strerror(errno));
}

FILE *run_open_product(struct run *run, enum product product) {
    progress_enter(run, PHASE_WRITE);
    if (!output_open(&run->outputs[product], run->request.products[product])) {
        run_cannot_write(run, product);
    }
    if (run->outputs[product].draft[0] == '\0') {
        progress_erase(run); /* the file may be the terminal */
    }
    return run->outputs[product].file;
}

bool run_close_product(struct run *run, enum product product) {
    return output_close(&run->outputs[product]) || run_cannot_write(run, product);
}

/* The library's messages then count rows as a Matrix Market file does. */
static void count_from_one(struct matrix *a) {
    for (int32_t p = 0; p < a->ptr[a->rows]; p++) {
        a->col[p]++;
    }
    for (int32_t i = 0; i <= a->rows; i++) {
        a->ptr[i]++;
    }
}

static bool give_near_null(struct run *run) {
    if (run->request.inputs[INPUT_NEAR_NULL] == NULL) {
        return true;
    }
    struct text t;
    int32_t count = 0;
    double *vectors = NULL;
    const bool read = run_open_input(run, INPUT_NEAR_NULL, &t) &&
                      market_read_vectors(&t, run->unknowns, &count, &vectors);
    progress_enter(run, PHASE_SETUP);
    const bool given = run_close_input(run, &t, read) &&
                       run_check(run, emcs_set_near_null(run->solver, count, vectors));
    free(vectors);
    return given;
}

static bool give_coordinates(struct run *run) {
    if (run->request.inputs[INPUT_COORDINATES] == NULL) {
        return true;
    }
    struct text t;
    int32_t dimension = 0;
    double *coordinates = NULL;
    const bool read = run_open_input(run, INPUT_COORDINATES, &t) &&
                      market_read_coordinates(&t, run->unknowns, &dimension, &coordinates);
    progress_enter(run, PHASE_SETUP);
    const bool given = run_close_input(run, &t, read) &&
                       run_check(run, emcs_set_coordinates(run->solver, dimension, coordinates));
    free(coordinates);
    return given;
}

/* A copy, since a later solve may change the method, and with it the library's text. */
static void keep_levels(struct run *run) {
    if (!run->request.verbose) {
        return;
    }
    const char *text = emcs_summary(run->solver);
    const size_t size = strlen(text) + 1;
    free(run->levels);
    run->levels = memcpy(allocate_or_exit(size, 1), text, size);
}

bool run_set_up(struct run *run, struct matrix *a) {
    run->unknowns = a->rows;
    run->nonzeros = a->ptr[a->rows];
    count_from_one(a);
    progress_enter(run, PHASE_SETUP);
    const bool taken =
        run_check(run, emcs_set_matrix(run->solver, a->rows, a->ptr, a->col, a->val));
    matrix_free(a);
    const bool built = taken && give_near_null(run) && give_coordinates(run) &&
                       run_check(run, emcs_build_coarse(run->solver));
    if (built) {
        keep_levels(run);
    }
    return built;
}

struct reading run_reading(const struct run *run, const char *name) {
    struct reading r = {name, NULL, NAN};
    const emcs_status status = emcs_choice_name(name, 0) != NULL
                                   ? emcs_get_choice(run->solver, name, &r.choice)
                                   : emcs_get_number(run->solver, name, &r.number);
    return status == EMCS_OK ? r : (struct reading){name, NULL, NAN};
}

static void keep_readings(struct run *run) {
    int32_t count = 0;
    while (emcs_reading_name(count) != NULL) {
        count++;
    }
    run->readings = allocate_or_exit((size_t)count + 1, sizeof *run->readings);
    for (int32_t k = 0; k < count; k++) {
        run->readings[k] = run_reading(run, emcs_reading_name(k));
    }
}

bool run_solve(struct run *run, int32_t count, const double *b, double *x) {
    progress_enter(run, PHASE_SOLVE);
    const bool solved = run_check(run, count == 1 ? emcs_solve(run->solver, b, x)
                                                  : emcs_solve_many(run->solver, count, b, x));
    keep_readings(run);
    if (solved) {
        keep_levels(run);
    }
    return solved;
}
