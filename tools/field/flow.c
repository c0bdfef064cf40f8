#include "balance.h"

#include <math.h>
#include <stdlib.h>

/* Sums over the open cells. */
struct survey {
    double volume[FACES_ALL + 1];   /* by the faces that they reach */
    double weighted[3], largest[3]; /* coefficient * volume, and coefficient */
    struct box box;
};

static struct survey take_survey(const struct clusters *c) {
    const struct field *f = c->open.field;
    struct survey s = {.box = {{INT32_MAX, INT32_MAX, INT32_MAX}, {0, 0, 0}}};
    for (struct walk w = walk_all(&c->open); walk_next(&w);) {
        const double volume = side_area(f, w.at, 0) * field_width(f, 0, w.at[0]);
        s.volume[c->faces[w.index]] += volume;
        double k = 0;
        for (int32_t axis = 0; axis < 3; axis++) {
            k = axis > 0 && field_is_isotropic(f) ? k : field_coefficient(f, axis, w.cell);
            s.weighted[axis] += k * volume;
            s.largest[axis] = k > s.largest[axis] ? k : s.largest[axis];
            s.box.low[axis] = w.at[axis] < s.box.low[axis] ? w.at[axis] : s.box.low[axis];
            s.box.high[axis] = w.at[axis] < s.box.high[axis] ? s.box.high[axis] : w.at[axis] + 1;
        }
    }
    return s;
}

static double volume_reaching(const struct survey *s, uint32_t faces) {
    double sum = 0;
    for (uint32_t reached = 0; reached <= FACES_ALL; reached++) {
        sum += (reached & faces) == faces ? s->volume[reached] : 0;
    }
    return sum;
}

static void remark_on_no_path(const struct flow *w, int32_t axis, struct box b,
                              struct notes *notes) {
    const int32_t *origin = w->clusters.open.field->origin;
    notes_add(notes, EMCS_OK,
              w->job.periodic ? "no path of active cells leads on from box to box along %c"
                              : "no path of active cells joins the two %c faces",
              "xyz"[axis]);
    if (w->clusters.open.count == 0) {
        notes_add(notes, EMCS_OK, "every cell is closed");
        return;
    }
    notes_add(notes, EMCS_OK, "the active cells fill the box %d:%d,%d:%d,%d:%d",
              (int)(origin[0] + b.low[0]), (int)(origin[0] + b.high[0]),
              (int)(origin[1] + b.low[1]), (int)(origin[1] + b.high[1]),
              (int)(origin[2] + b.low[2]), (int)(origin[2] + b.high[2]));
}

static bool ensure_network(struct flow *w, int32_t axis, struct notes *notes) {
    const bool periodic = w->job.periodic;
    struct network *n = &w->networks[periodic ? 0 : axis];
    return n->clusters != NULL ||
           network_create(n, &w->clusters, periodic ? FACES_ALL : faces_across(axis), !periodic) ||
           NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory to number the cells");
}

/* With the lengths L, K_ab = E_ab L_a L_b / volume. */
static void record_tensor(struct flow *w, int32_t axis, const struct balance *b,
                          const double length[3]) {
    for (int32_t other = w->job.periodic ? 0 : axis; other <= axis; other++) {
        const double k = other != axis ? b->energy[other] / length[3 - axis - other]
                                       : b->energy[axis] / length[(axis + 1) % 3] * length[axis] /
                                             length[(axis + 2) % 3];
        w->effective.tensor[axis][other] = w->effective.tensor[other][axis] = k;
    }
}

static void announce_assembly(const struct flow_job *job) {
    if (job->tell != NULL) {
        job->tell(job->context, FLOW_ASSEMBLING, NULL);
    }
}

static bool solve_axes(struct flow *w, struct notes *notes) {
    const struct field *f = w->clusters.open.field;
    const struct survey survey = take_survey(&w->clusters);
    struct effective *e = &w->effective;
    double length[3];
    for (int32_t axis = 0; axis < 3; axis++) {
        length[axis] = field_length(f, axis, 0, f->size[axis]);
    }
    const double volume = length[0] * length[1] * length[2];
    if (!(volume > 1e-100 && volume < 1e100)) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                          "the field measures %g x %g x %g; give its spacing in another unit",
                          length[0], length[1], length[2]);
    }
    e->conducting_fraction = volume_reaching(&survey, 0) / volume;
    emcs *solver = NULL;
    bool solved = true;
    for (int32_t axis = 0; axis < 3 && solved; axis++) {
        if (!w->job.periodic && w->job.axis != axis && w->job.axis != ALL_AXES) {
            continue;
        }
        announce_assembly(&w->job);
        struct balance b = {0};
        const double connected = volume_reaching(&survey, faces_across(axis));
        solved = ensure_network(w, axis, notes);
        if (solved && connected == 0 && (w->job.periodic || w->networks[axis].rows.count == 0)) {
            remark_on_no_path(w, axis, survey.box, notes);
        } else if (solved) {
            solved = flow_find_pressure(w, axis, &solver, &b, notes);
        }
        if (solved) {
            record_tensor(w, axis, &b, length);
            e->connected_fraction[axis] = connected / volume;
            e->formation_factor[axis] = survey.largest[axis] / e->tensor[axis][axis];
            e->tortuosity[axis] = survey.weighted[axis] / volume / e->tensor[axis][axis];
        }
        if (!w->job.periodic) {
            emcs_destroy(solver);
            solver = NULL;
        }
        if (!w->job.periodic && !w->job.keep_pressure) {
            free(w->pressures[axis]);
            w->pressures[axis] = NULL;
        }
    }
    emcs_destroy(solver);
    return solved;
}

struct effective effective_unknown(void) {
    struct effective e = {.conducting_fraction = NAN};
    for (int32_t axis = 0; axis < 3; axis++) {
        e.tensor[axis][0] = e.tensor[axis][1] = e.tensor[axis][2] = NAN;
        e.connected_fraction[axis] = e.formation_factor[axis] = e.tortuosity[axis] = NAN;
    }
    return e;
}

bool flow_solve(struct flow *w, const struct field *f, struct flow_job job, struct notes *notes) {
    *w = (struct flow){.job = job, .effective = effective_unknown()};
    announce_assembly(&job);
    return clusters_find(&w->clusters, f, job.periodic, job.threads, notes) && solve_axes(w, notes);
}

void flow_free(struct flow *w) {
    for (int32_t axis = 0; axis < 3; axis++) {
        network_free(&w->networks[axis]);
        free(w->pressures[axis]);
        w->pressures[axis] = NULL;
    }
    clusters_free(&w->clusters);
}
