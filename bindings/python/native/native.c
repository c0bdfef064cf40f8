#include "native.h"

#include "tools/field/domain.h"
#include "tools/field/upscale.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

struct study_work {
    struct flow flow;
    struct domain domain;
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
    if (stage != FLOW_SOLVED || solver == NULL ||
        emcs_get_number(solver, "iterations", &iterations) < 0 || iterations < s->work->longest) {
        return;
    }
    s->work->longest = iterations;
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        const char *name = emcs_reading_name(k);
        (void)(emcs_choice_name(name, 0) != NULL ? emcs_get_choice(solver, name, &s->choices[k])
                                                 : emcs_get_number(solver, name, &s->numbers[k]));
    }
}

static bool begin(struct study *s, struct flow_job *job) {
    *job = (struct flow_job){.options = s->options,
                             .threads = (int32_t)reading_of(s->options, "threads"),
                             .flux_tol = reading_of(s->options, "tol"),
                             .tell = keep_readings,
                             .monitor = watch_study,
                             .context = s};
    s->work = s->work != NULL ? s->work : calloc(1, sizeof *s->work);
    return s->work != NULL || NOTES_FAIL(&s->notes, EMCS_NO_MEMORY, "no memory to start");
}

void python_study_free(struct study *s) {
    if (s->work != NULL) {
        flow_free(&s->work->flow);
        domain_free(&s->work->domain);
    }
    free(s->work);
    s->work = NULL;
}

void python_effective(struct study *s, const struct medium *m, int32_t axis, int32_t periodic) {
    struct flow_job job;
    if (begin(s, &job)) {
        job.axis = axis;
        job.periodic = periodic != 0;
        job.keep_pressure = true;
        (void)flow_solve(&s->work->flow, &m->field, job, &s->notes);
        s->effective = s->work->flow.effective;
    }
}

void python_effective_cells(const struct study *s, int32_t axis, double *pressure, double *flux) {
    const struct flow *flow = &s->work->flow;
    for (int64_t cell = 0; cell < field_cells(flow->clusters.open.field); cell++) {
        if (pressure != NULL) {
            pressure[cell] = flow_in_cell(flow, axis, cell, NULL);
        } else {
            (void)flow_in_cell(flow, axis, cell, flux + 3 * cell);
        }
    }
}

void python_flow_set_medium(struct study *s, const struct medium *m) {
    struct flow_job job;
    if (begin(s, &job)) {
        s->work->domain.job = job;
        (void)domain_set_field(&s->work->domain, &m->field, &s->notes);
    }
}

void python_open_cells(const struct medium *m, uint8_t *is_open, struct notes *notes) {
    struct clusters clusters;
    if (clusters_open(&clusters, &m->field, 1, notes)) {
        for (struct walk w = walk_all(&clusters.open); walk_next(&w);) {
            is_open[w.cell] = 1;
        }
    }
    clusters_free(&clusters);
}

void python_flow_solve(struct study *s, const struct forcing *forcing, double *pressure,
                       struct budget *budget) {
    struct domain *d = &s->work->domain;
    s->work->longest = 0;
    (void)domain_solve(d, forcing, pressure, budget, &s->notes);
    s->effective.unknowns = d->unknowns.count;
    s->effective.nonzeros = d->unknowns.nonzeros;
}

void python_flow_flux(const struct medium *m, const struct forcing *forcing, const double *pressure,
                      double *flux, struct notes *notes) {
    struct clusters clusters;
    struct network n = {0};
    if (clusters_open(&clusters, &m->field, 1, notes) &&
        (network_create(&n, &clusters, forcing_faces(forcing), true) ||
         job_lacks_memory(clusters.open.count, notes))) {
        for (struct walk w = walk_all(&n.rows); walk_next(&w);) {
            forcing_flux(&n, &w, forcing->faces, pressure, flux + 3 * w.cell);
        }
    }
    network_free(&n);
    clusters_free(&clusters);
}

void python_resistances(struct study *s, const struct medium *m, const struct points *points,
                        double *resistances, double *current) {
    struct flow_job job;
    int32_t size[2] = {0, 0};
    if (begin(s, &job)) {
        (void)circuit_solve(&m->field, points, &job, resistances, current, size, &s->notes);
    }
    s->effective.unknowns = size[0];
    s->effective.nonzeros = size[1];
}

struct medium *python_upscale(struct study *s, const struct medium *m, const int32_t block[3],
                              int32_t periodic) {
    struct flow_job job;
    struct medium *coarse = begin(s, &job) ? calloc(1, sizeof *coarse) : NULL;
    if (coarse == NULL) {
        notes_add(&s->notes, EMCS_NO_MEMORY, "no memory for the coarse field");
        return NULL;
    }
    coarse->owns_field = true;
    job.periodic = periodic != 0;
    if (!field_upscale(&m->field, block, job, &coarse->field, &s->notes)) {
        python_medium_free(coarse);
        return NULL;
    }
    return coarse;
}

size_t python_struct_bytes(void) {
    return sizeof(struct study) + sizeof(struct arrays) + sizeof(struct meaning) +
           sizeof(struct forcing) + sizeof(struct budget) + sizeof(struct points);
}
