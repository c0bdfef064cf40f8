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
    return run->readings != NULL && index >= 0 ? run->readings[index]
                                               : solver_reading(run->solver, name);
}

static void print_solve(FILE *file, const struct run *run) {
    fprintf(file, "unknowns                %" PRId32 "\n", run->effective.unknowns);
    fprintf(file, "iterations              %.0f", reported(run, "iterations").number);
    if (run->effective.corrections > 0) {
        fprintf(file, ", and %" PRId32 " to correct the flux",
                run->effective.correction_iterations);
    }
    fprintf(file, "\nresidual                %.2e\n", reported(run, "residual").number);
    fprintf(file, "seconds                 %.3f to read, ", run->seconds[STEP_READ]);
    if (run->facts.format != FORMAT_TEXT) {
        fprintf(file, "%.3f to assemble, ", run->seconds[STEP_ASSEMBLE]);
    }
    fprintf(file, "%.3f to set up, %.3f to solve\n", run->seconds[STEP_SETUP],
            run->seconds[STEP_SOLVE]);
}

static void print_by_axis(FILE *file, const char *label, int32_t axis, int digits,
                          const double values[3]) {
    fprintf(file, "%-24s", label);
    if (axis == ALL_AXES) {
        fprintf(file, "%-15.*g %-15.*g %.*g\n", digits, values[0], digits, values[1], digits,
                values[2]);
    } else {
        fprintf(file, "%.*g\n", digits, values[axis]);
    }
}

static void print_tensor(FILE *file, const char *label, int32_t axis, bool full,
                         const double k[3][3]) {
    for (int32_t row = 0; row < (full ? 3 : 1); row++) {
        print_by_axis(file, row == 0 ? label : "", axis, 8,
                      full ? k[row] : (const double[3]){k[0][0], k[1][1], k[2][2]});
    }
}

static void print_not_applied(FILE *file, const struct run *run) {
    const char *words = run->facts.not_applied;
    if (*words != '\0') {
        fprintf(file, "not applied             %.*s\n", (int)strlen(words) - 1, words);
    }
}

static const char *const TERM_NAMES[] = {"sources", "fixed", "faces"};
static const char *const FACE_NAMES[] = {"x-", "x+", "y-", "y+", "z-", "z+"};

static void print_budget(FILE *file, const struct run *run) {
    const struct budget *b = &run->budget;
    fprintf(file, "pressure                %.8g to %.8g\n", run->pressures[0], run->pressures[1]);
    print_not_applied(file, run);
    fprintf(file, "%-24s%-15s %s\n", "budget", "in", "out");
    for (int32_t term = 0; term <= TERM_FACES; term++) {
        fprintf(file, "%-24s%-15.8g %.8g\n", TERM_NAMES[term], b->inflow[term], b->outflow[term]);
    }
    for (int32_t side = 0; run->request.field.has_faces && side < 6; side++) {
        if (!isnan(run->request.field.faces[side])) {
            fprintf(file, "net inflow at %-10s%.8g\n", FACE_NAMES[side], b->through_face[side]);
        }
    }
}

static void print_resistances(FILE *file, const struct run *run) {
    enum { MOST_SHOWN = 20 };
    const int32_t shown = run->points < MOST_SHOWN ? run->points : MOST_SHOWN;
    print_not_applied(file, run);
    fprintf(file, "%-24s%-15s %s\n", "from", "to", "resistance");
    for (int64_t i = 0; i < shown; i++) {
        for (int64_t j = i + 1; j < shown; j++) {
            fprintf(file, "%-23.15g %-15.15g %.8g\n", run->labels[i], run->labels[j],
                    run->resistances[i * run->points + j]);
        }
    }
    if (shown < run->points) {
        fprintf(file, "these are the first %d of %d points; --json or -o FILE.csv has all\n",
                MOST_SHOWN, (int)run->points);
    }
}

static void print_field(FILE *file, const struct run *run) {
    const struct effective *e = &run->effective;
    const bool periodic = run->request.field.periodic;
    const int32_t axis = periodic ? ALL_AXES : run->request.field.axis;
    if (axis == ALL_AXES || run->facts.format != FORMAT_TEXT) {
        fprintf(file, "%-24s%s\n", "along",
                axis == ALL_AXES ? "x               y               z"
                                 : (char[2]){"xyz"[axis], '\0'});
    }
    print_tensor(file, run->image ? "effective conductivity" : "effective permeability", axis,
                 periodic, e->tensor);
    print_not_applied(file, run);
    if (run->image) {
        fprintf(file, "conducting fraction     %.6g\n", e->conducting_fraction);
        print_by_axis(file, "connected fraction", axis, 6, e->connected_fraction);
        print_by_axis(file, "formation factor", axis, 6, e->formation_factor);
        print_by_axis(file, "tortuosity factor", axis, 6, e->tortuosity);
    }
    if (run->coarse_size[0] > 0) {
        double ratio[3];
        for (int32_t k = 0; k < 3; k++) {
            ratio[k] = run->coarse.conductance[k] == e->conductance[k]
                           ? 1
                           : run->coarse.conductance[k] / e->conductance[k];
        }
        print_tensor(file, "of the coarse model", axis, periodic, run->coarse.tensor);
        print_by_axis(file, "coarse flow over fine", axis, 4, ratio);
        fprintf(file, "coarse cells            %" PRId32 " x %" PRId32 " x %" PRId32 "\n",
                run->coarse_size[0], run->coarse_size[1], run->coarse_size[2]);
    }
}

void print_summary(FILE *file, const struct run *run) {
    if (run->size[0] > 0 && run->facts.format != FORMAT_TEXT) {
        fprintf(file, "cells                   %" PRId32 " x %" PRId32 " x %" PRId32 ", from %s\n",
                run->size[0], run->size[1], run->size[2], field_format_name(run->facts.format));
    }
    if (run->effective.unknowns > 0) {
        print_solve(file, run);
    }
    if (run->size[0] > 0) {
        (run->has_budget   ? print_budget
         : run->points > 0 ? print_resistances
                           : print_field)(file, run);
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
            json_reading(j, solver_reading(run->solver, emcs_option_name(k)));
        }
    }
}

static void json_times(struct json *j, const struct run *run) {
    static const char *const keys[STEP_COUNT] = {"read_seconds", "assemble_seconds",
                                                 "setup_seconds", "solve_seconds", "write_seconds"};
    double total = 0;
    for (int32_t step = 0; step < STEP_COUNT; step++) {
        json_number(j, keys[step], round(run->seconds[step] * 1e6) / 1e6);
        total += run->seconds[step];
    }
    json_number(j, "total_seconds", round(total * 1e6) / 1e6);
}

/* One number, or under --axis all a list. */
static void json_by_axis(struct json *j, const struct run *run, const char *key,
                         const double values[3]) {
    if (run->request.field.axis == ALL_AXES) {
        json_vector(j, key, values);
    } else {
        json_number(j, key, values[run->request.field.axis]);
    }
}

static void json_field(struct json *j, const struct run *run) {
    const struct effective *e = &run->effective;
    const int32_t *n = run->size;
    json_by_axis(j, run, "effective_permeability",
                 (const double[3]){e->tensor[0][0], e->tensor[1][1], e->tensor[2][2]});
    json_by_axis(j, run, "effective_conductivity",
                 (const double[3]){e->tensor[0][0], e->tensor[1][1], e->tensor[2][2]});
    json_by_axis(j, run, "flow", e->conductance);
    json_words(j, "not_applied", run->facts.not_applied);
    json_tensor(j, "effective_tensor", e->tensor);
    json_number(j, "conducting_fraction", e->conducting_fraction);
    json_by_axis(j, run, "connected_fraction", e->connected_fraction);
    json_by_axis(j, run, "formation_factor", e->formation_factor);
    json_by_axis(j, run, "tortuosity", e->tortuosity);
    json_tensor(j, "coarse_tensor", run->coarse.tensor);
    json_vector(j, "cells", (const double[3]){n[0], n[1], n[2]});
}

static void json_problems(struct json *j, const struct run *run) {
    const struct budget *b = run->has_budget ? &run->budget : NULL;
    json_named(j, "inflow", TERM_FACES + 1, TERM_NAMES, b == NULL ? NULL : b->inflow);
    json_named(j, "outflow", TERM_FACES + 1, TERM_NAMES, b == NULL ? NULL : b->outflow);
    json_named(j, "face_flows", 6, FACE_NAMES, b == NULL ? NULL : b->through_face);
    json_table(j, "pressure_range", 0, 2, b == NULL ? NULL : run->pressures);
    json_table(j, "labels", 0, run->points, run->points == 0 ? NULL : run->labels);
    json_table(j, "resistances", run->points, run->points,
               run->points == 0 ? NULL : run->resistances);
}

void print_json(FILE *file, const struct run *run) {
    struct json j = {file, false};
    json_string(&j, "status",
                run->notes.status == STATUS_WRITE_FAILED ? "write_failed"
                                                         : emcs_status_name(run->notes.status));
    json_string(&j, "message", run->notes.text);
    json_string(&j, "version", emcs_version());
    json_field(&j, run);
    json_problems(&j, run);
    json_number(&j, "unknowns", run->effective.unknowns);
    json_number(&j, "nonzeros", run->effective.nonzeros);
    json_number(&j, "corrections", run->effective.corrections);
    json_number(&j, "correction_iterations", run->effective.correction_iterations);
    json_library(&j, run);
    json_times(&j, run);
    json_end(&j);
}
