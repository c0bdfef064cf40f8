#include "native.h"

#include "tools/field/census.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

struct study_work {
    struct field field;
    struct flow flow;
    double longest; /* iterations */
};

int32_t python_monitor(void *context, int32_t iteration, double residual) {
    struct watch *w = context;
    const double now = (double)clock() / CLOCKS_PER_SEC;
    w->last = w->last == 0 ? now : w->last;
    if (fabs(now - w->last) < w->interval) {
        return 0;
    }
    w->last = now;
    w->residual = residual;
    w->go_on = 0;
    w->look(iteration);
    return !w->go_on;
}

static int32_t watch_study(void *context, int32_t iteration, double residual) {
    return python_monitor(&((struct study *)context)->watch, iteration, residual);
}

static void keep_readings(void *context, enum flow_stage stage, emcs *solver) {
    const struct study *s = context;
    double iterations = 0;
    if (stage != FLOW_SOLVED || emcs_get_number(solver, "iterations", &iterations) < 0 ||
        iterations < s->work->longest) {
        return;
    }
    s->work->longest = iterations;
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        const char *name = emcs_reading_name(k);
        (void)(emcs_choice_name(name, 0) != NULL ? emcs_get_choice(solver, name, &s->choices[k])
                                                 : emcs_get_number(solver, name, &s->numbers[k]));
    }
}

static bool make_field(struct study *s, struct field *f) {
    for (int32_t axis = 0; axis < 3; axis++) {
        f->size[axis] = s->size[axis];
        f->spacing[axis] = s->spacing[axis];
        f->along[axis] =
            (struct samples){s->samples[axis], sample_type_of(s->kinds[axis], s->bytes[axis])};
    }
    const int32_t bad = s->phase_count > 0 ? phases_sort(s->phases, s->phase_count) : -1;
    if (bad >= 0) {
        return NOTES_FAIL(&s->notes, EMCS_BAD_INPUT,
                          "the phase of %g overlaps another, ends before it starts, or has a "
                          "coefficient that is negative or not finite",
                          s->phases[bad].low);
    }
    field_set_phases(f, s->phases, s->phase_count);
    return field_check_samples(f, s->kinds[0] != 'f', false, "`phases`", &s->notes);
}

void python_study_solve(struct study *s, const emcs *options) {
    struct flow_job job = {.options = options,
                           .axis = s->axis,
                           .periodic = s->periodic != 0,
                           .keep_pressure = true,
                           .tell = keep_readings,
                           .monitor = watch_study,
                           .context = s};
    double threads = 1;
    (void)emcs_get_number(options, "threads", &threads);
    (void)emcs_get_number(options, "tol", &job.flux_tol);
    job.threads = (int32_t)threads;
    s->work = calloc(1, sizeof *s->work);
    if (s->work == NULL) {
        notes_add(&s->notes, EMCS_NO_MEMORY, "no memory to start");
    } else if (make_field(s, &s->work->field)) {
        (void)flow_solve(&s->work->flow, &s->work->field, job, &s->notes);
        s->effective = s->work->flow.effective;
    }
}

void python_study_free(struct study *s) {
    if (s->work != NULL) {
        flow_free(&s->work->flow);
    }
    free(s->work);
    s->work = NULL;
}

void python_study_cells(const struct study *s, int32_t axis, double *pressure, double *flux) {
    for (int64_t cell = 0; cell < field_cells(&s->work->field); cell++) {
        if (pressure != NULL) {
            pressure[cell] = flow_in_cell(&s->work->flow, axis, cell, NULL);
        } else {
            (void)flow_in_cell(&s->work->flow, axis, cell, flux + 3 * cell);
        }
    }
}

size_t python_study_bytes(void) {
    return sizeof(struct study);
}
