#include "balance.h"

#include <float.h>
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
        const double volume = cell_volume(f, w.cell, w.at);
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

static bool solves_axis(const struct flow_job *job, int32_t axis) {
    return job->periodic || job->axis == axis || job->axis == ALL_AXES;
}

/* Fills the tensor with the energies E_ab of the unit drops. */
static bool solve_axes(struct flow *w, const struct survey *survey, struct notes *notes) {
    emcs *solver = NULL;
    bool solved = true;
    for (int32_t axis = 0; axis < 3 && solved; axis++) {
        if (!solves_axis(&w->job, axis)) {
            continue;
        }
        job_tell(&w->job, FLOW_ASSEMBLING, NULL);
        struct balance b = {0};
        const double connected = volume_reaching(survey, faces_across(axis));
        solved = ensure_network(w, axis, notes);
        if (solved && connected == 0 && (w->job.periodic || w->networks[axis].rows.count == 0)) {
            remark_on_no_path(w, axis, survey->box, notes);
        } else if (solved) {
            solved = flow_find_pressure(w, axis, &solver, &b, notes);
        }
        for (int32_t other = w->job.periodic ? 0 : axis; solved && other <= axis; other++) {
            w->effective.tensor[axis][other] = w->effective.tensor[other][axis] = b.energy[other];
        }
        w->effective.conductance[axis] = w->effective.tensor[axis][axis];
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

static bool find_energies(struct flow *w, const struct field *f, struct survey *survey,
                          struct notes *notes) {
    job_tell(&w->job, FLOW_ASSEMBLING, NULL);
    if (!clusters_find(&w->clusters, f, w->job.periodic, w->job.threads, notes)) {
        return false;
    }
    *survey = take_survey(&w->clusters);
    return solve_axes(w, survey, notes);
}

/* The flow through the same grid if every cell is open, with the coefficient 1 and no multiplier.
 * An axis with no path keeps its value. */
static bool conduct_unit_rock(const struct flow *w, const struct field *f, double conductance[3],
                              struct notes *notes) {
    uint8_t *ones = malloc((size_t)field_cells(f));
    if (ones == NULL) {
        return job_lacks_memory(field_cells(f), notes);
    }
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        ones[cell] = f->listing->volume[cell] > 0;
    }
    const struct field rock = {.size = {f->size[0], f->size[1], f->size[2]},
                               .widths = {f->widths[0], f->widths[1], f->widths[2]},
                               .along = {{ones, SAMPLE_U8}},
                               .listing = f->listing,
                               .is_unit_rock = true};
    struct flow unit = {.job = w->job, .effective = effective_unknown()};
    struct notes own = {0};
    struct survey survey;
    unit.job.tell = NULL;
    unit.job.keep_pressure = false;
    const bool solved = find_energies(&unit, &rock, &survey, &own) ||
                        NOTES_FAIL(notes, own.status,
                                   "in the grid's own flow, which K is measured by: %s", own.text);
    for (int32_t axis = 0; solved && axis < 3; axis++) {
        if (unit.effective.conductance[axis] > 0) {
            conductance[axis] = unit.effective.conductance[axis];
        } else if (w->effective.conductance[axis] > 0) {
            notes_add(notes, EMCS_OK,
                      "only the deck's own connections join the %c faces, so K is that of a box of "
                      "the grid's mean size",
                      "xyz"[axis]);
        }
    }
    flow_free(&unit);
    free(ones);
    return solved;
}

/* K_ab = E_ab / sqrt(U_a U_b), where U is the energy in unit rock. */
static void record_properties(struct effective *e, const struct survey *survey, double volume,
                              const double unit[3]) {
    e->conducting_fraction = volume_reaching(survey, 0) / volume;
    for (int32_t axis = 0; axis < 3; axis++) {
        for (int32_t other = 0; other < 3; other++) {
            e->tensor[axis][other] /=
                other == axis ? unit[axis] : sqrt(unit[axis]) * sqrt(unit[other]);
        }
        if (!isnan(e->tensor[axis][axis])) {
            e->connected_fraction[axis] = volume_reaching(survey, faces_across(axis)) / volume;
            e->formation_factor[axis] = survey->largest[axis] / e->tensor[axis][axis];
            e->tortuosity[axis] = survey->weighted[axis] / volume / e->tensor[axis][axis];
        }
    }
}

struct effective effective_unknown(void) {
    struct effective e = {.conducting_fraction = NAN};
    for (int32_t axis = 0; axis < 3; axis++) {
        e.tensor[axis][0] = e.tensor[axis][1] = e.tensor[axis][2] = NAN;
        e.connected_fraction[axis] = e.formation_factor[axis] = e.tortuosity[axis] =
            e.conductance[axis] = NAN;
    }
    return e;
}

bool flow_solve(struct flow *w, const struct field *f, struct flow_job job, struct notes *notes) {
    *w = (struct flow){.job = job, .effective = effective_unknown()};
    double length[3];
    double unit[3];
    for (int32_t axis = 0; axis < 3; axis++) {
        length[axis] = field_length(f, axis, 0, f->size[axis]);
    }
    double volume = length[0] * length[1] * length[2];
    if (!(volume > 1e-100 && volume < 1e100)) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                          "the field measures %g x %g x %g; give its spacing in another unit",
                          length[0], length[1], length[2]);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        unit[axis] = length[(axis + 1) % 3] / length[axis] * length[(axis + 2) % 3];
    }
    struct survey survey = {0};
    bool solved = find_energies(w, f, &survey, notes);
    if (f->listing != NULL && !f->listing->is_box) {
        const double *flow = w->effective.conductance;
        solved = solved && (!(flow[0] > 0 || flow[1] > 0 || flow[2] > 0) ||
                            conduct_unit_rock(w, f, unit, notes));
        volume = DBL_MIN;
        for (int64_t cell = 0; cell < field_cells(f); cell++) {
            volume += f->listing->volume[cell];
        }
        if (!solved) {
            unit[0] = unit[1] = unit[2] = NAN;
        }
    }
    if (w->clusters.faces != NULL) {
        record_properties(&w->effective, &survey, volume, unit);
    }
    return solved;
}

void flow_free(struct flow *w) {
    for (int32_t axis = 0; axis < 3; axis++) {
        network_free(&w->networks[axis]);
        free(w->pressures[axis]);
        w->pressures[axis] = NULL;
    }
    clusters_free(&w->clusters);
}
