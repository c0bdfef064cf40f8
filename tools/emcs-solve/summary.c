#include "summary.h"

#include "json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The place of a name among the readings, or -1. */
static int32_t reading_index(const char *name) {
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        if (strcmp(emcs_reading_name(k), name) == 0) {
            return k;
        }
    }
    return -1;
}

/* Readings are those of the main solve, if it came to one. */
static struct reading reported(const struct run *run, const char *name) {
    const int32_t index = reading_index(name);
    return run->readings != NULL && index >= 0 ? run->readings[index] : run_reading(run, name);
}

static void print_solve(FILE *file, const struct run *run) {
    fprintf(file, "unknowns                %" PRId32 "\n", run->unknowns);
    fprintf(file, "iterations              %.0f", reported(run, "iterations").number);
    if (run->corrections > 0) {
        fprintf(file, ", and %" PRId32 " to correct the flux", run->correction_iterations);
    }
    fprintf(file, "\nresidual                %.2e\n", reported(run, "residual").number);
    fprintf(file, "seconds                 %.3f to read, %.3f to set up, %.3f to solve\n",
            run->seconds[PHASE_READ], run->seconds[PHASE_SETUP], run->seconds[PHASE_SOLVE]);
}

void print_summary(FILE *file, const struct run *run) {
    if (run->unknowns > 0) {
        print_solve(file, run);
    }
    if (!isnan(run->effective_permeability)) {
        fprintf(file, "effective permeability  %.8g\n", run->effective_permeability);
    }
}

static void json_reading(struct json *j, struct reading r) {
    if (r.choice != NULL) {
        json_string(j, r.name, r.choice);
    } else {
        json_number(j, r.name, r.number);
    }
}

static void json_library(struct json *j, const struct run *run) {
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        json_reading(j, reported(run, emcs_reading_name(k)));
    }
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        if (reading_index(emcs_option_name(k)) < 0) {
            json_reading(j, run_reading(run, emcs_option_name(k)));
        }
    }
}

static void json_times(struct json *j, const struct run *run) {
    static const char *const keys[PHASE_COUNT] = {
        "read_seconds", "assemble_seconds", "setup_seconds", "solve_seconds", "write_seconds"};
    double total = 0;
    for (int32_t phase = 0; phase < PHASE_COUNT; phase++) {
        json_number(j, keys[phase], round(run->seconds[phase] * 1e6) / 1e6);
        total += run->seconds[phase];
    }
    json_number(j, "total_seconds", round(total * 1e6) / 1e6);
}

void print_json(FILE *file, const struct run *run) {
    struct json j = {file, false};
    json_string(&j, "status",
                run->status == STATUS_WRITE_FAILED ? "write_failed"
                                                   : emcs_status_name(run->status));
    json_string(&j, "message", run->message);
    json_string(&j, "version", emcs_version());
    json_number(&j, "effective_permeability", run->effective_permeability);
    json_number(&j, "unknowns", run->unknowns);
    json_number(&j, "nonzeros", run->nonzeros);
    json_number(&j, "corrections", run->corrections);
    json_number(&j, "correction_iterations", run->correction_iterations);
    json_library(&j, run);
    json_times(&j, run);
    json_end(&j);
}
