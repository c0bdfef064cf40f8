/* emcs-solve --field with --sources, --fixed or --face. */
#include "../field/domain.h"
#include "field_job.h"

#include <stdlib.h>

/* A value for each cell, on malloc, or NULL if the input is not given. Sources in one cell add up.
 */
static bool read_values(struct run *run, enum input input, const struct field *f, double **values) {
    const double nothing = input == INPUT_FIXED ? (double)NAN : 0;
    struct overlay o;
    bool read = read_overlay(run, input, f, &o);
    double *v = *values =
        read && o.count > 0 ? allocate_or_exit((size_t)field_cells(f), sizeof *v) : NULL;
    for (int64_t cell = 0; v != NULL && cell < field_cells(f); cell++) {
        v[cell] = o.cell != NULL || isnan(o.values[cell]) ? nothing : o.values[cell];
    }
    for (int64_t n = 0; v != NULL && o.cell != NULL && read && n < o.count; n++) {
        const int64_t cell = o.cell[n];
        if (input == INPUT_FIXED && !isnan(v[cell]) && v[cell] != o.values[n]) {
            read = RUN_FAIL(run, EMCS_BAD_INPUT, "--fixed has two values in the cell at %s",
                            field_cell_name(f, cell).text);
        } else if (input == INPUT_FIXED && field_coefficient(f, 0, cell) +
                                                   field_coefficient(f, 1, cell) +
                                                   field_coefficient(f, 2, cell) ==
                                               0) {
            read = RUN_FAIL(run, EMCS_BAD_INPUT,
                            "--fixed has a value in the cell at %s, which is closed",
                            field_cell_name(f, cell).text);
        }
        v[cell] = input == INPUT_FIXED ? o.values[n] : v[cell] + o.values[n];
    }
    overlay_free(&o);
    return read;
}

struct solution {
    struct domain domain;
    struct forcing forcing;
    double *pressure;
};

static double in_cell(const void *context, int32_t axis, int64_t cell, double flux[3]) {
    const struct solution *s = context;
    (void)axis;
    if (flux != NULL && isnan(s->pressure[cell])) {
        flux[0] = flux[1] = flux[2] = 0;
    } else if (flux != NULL) {
        const struct walk at = walk_at(&s->domain.network.rows, cell);
        forcing_flux(&s->domain.network, &at, s->forcing.faces, s->pressure, flux);
    }
    return s->pressure[cell];
}

bool solve_flow(struct run *run, const struct field *f, const struct flow_job *job,
                struct notes *notes) {
    const struct field_flags *flags = &run->request.field;
    struct solution s = {.domain.job = *job,
                         .pressure = allocate_or_exit((size_t)field_cells(f), sizeof *s.pressure)};
    double *sources = NULL;
    double *fixed = NULL;
    bool done =
        read_values(run, INPUT_SOURCES, f, &sources) && read_values(run, INPUT_FIXED, f, &fixed);
    s.forcing = (struct forcing){.sources = sources, .fixed = fixed};
    for (int32_t side = 0; side < 6; side++) {
        s.forcing.faces[side] = flags->has_faces ? flags->faces[side] : (double)NAN;
    }
    done = run->has_budget = done && domain_set_field(&s.domain, f, notes) &&
                             domain_solve(&s.domain, &s.forcing, s.pressure, &run->budget, notes);
    run->effective.unknowns = s.domain.unknowns.count;
    run->effective.nonzeros = s.domain.unknowns.nonzeros;
    run->pressures[0] = run->pressures[1] = NAN;
    for (int64_t cell = 0; done && cell < field_cells(f); cell++) {
        run->pressures[0] = fmin(run->pressures[0], s.pressure[cell]);
        run->pressures[1] = fmax(run->pressures[1], s.pressure[cell]);
    }
    const struct scene scene = {{0, 1, in_cell, &s}, "pressure", ALL_AXES};
    done = done && write_cells(run, f, &scene) && write_picture(run, f, &scene);
    domain_free(&s.domain);
    free(s.pressure);
    free(sources);
    free(fixed);
    return done;
}
