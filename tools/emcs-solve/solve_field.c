/* emcs-solve --field */
#include "../field/upscale.h"
#include "field_job.h"
#include "progress.h"

/* The residual at which the solves of an image or of upscaling stop, unless the pressure is
 * written. Its square leaves room for the flux to be right to the default tolerance. */
static const double ROUGH_TOL = 2e-5;

static void follow(void *context, enum flow_stage stage, emcs *solver) {
    static const enum step steps[] = {STEP_ASSEMBLE, STEP_SETUP, STEP_SOLVE, STEP_SOLVE};
    struct run *run = context;
    progress_enter(run, steps[stage]);
    if (stage >= FLOW_BUILT) {
        run_keep_readings(run, solver);
    }
}

static struct flow_job make_job(struct run *run) {
    const struct request *r = &run->request;
    const bool upscaling = r->field.given[FLAG_BLOCKS] != NULL;
    const bool writes_pressure = output_has_cells(run) || run_problem(run) != PROBLEM_EFFECTIVE;
    const struct flow_job job = {.options = run->solver,
                                 .threads = (int32_t)solver_reading(run->solver, "threads").number,
                                 .axis = r->field.axis,
                                 .periodic = r->field.periodic,
                                 .keep_pressure =
                                     writes_pressure || r->products[PRODUCT_PICTURE] != NULL,
                                 .flux_tol = solver_reading(run->solver, "tol").number,
                                 .memory = run->memory,
                                 .advance = progress_advance,
                                 .tell = follow,
                                 .monitor = run->on_terminal ? progress_monitor : NULL,
                                 .context = run};
    if ((run->image || upscaling) && !writes_pressure && !r->tol_given) {
        (void)emcs_set_number(run->solver, "tol", ROUGH_TOL);
    }
    return job;
}

static bool upscale(struct run *run, const struct field *f, struct flow_job job,
                    struct notes *notes) {
    struct field coarse;
    struct flow flow = {0};
    progress_enter(run, STEP_SOLVE);
    job.tell = NULL;
    job.monitor = NULL;
    job.keep_pressure = false;
    bool done = field_upscale(f, run->request.field.block, job, &coarse, notes);
    struct notes own = {0};
    if (done && !flow_solve(&flow, &coarse, job, &own)) {
        done = NOTES_FAIL(notes, own.status, "in the coarse model: %s", own.text);
    }
    if (done) {
        run->coarse = flow.effective;
        for (int32_t axis = 0; axis < 3; axis++) {
            run->coarse_size[axis] = coarse.size[axis];
        }
    }
    if (done && run->request.products[PRODUCT_SOLUTION] != NULL) {
        FILE *file = run_open_product(run, PRODUCT_SOLUTION);
        if (file != NULL) {
            deck_write(file, &coarse);
        }
        done = file != NULL && run_close_product(run, PRODUCT_SOLUTION);
    }
    flow_free(&flow);
    field_free(&coarse);
    return done;
}

static double in_cell(const void *flow, int32_t axis, int64_t cell, double flux[3]) {
    return flow_in_cell(flow, axis, cell, flux);
}

static bool solve_effective(struct run *run, const struct field *f, const struct flow_job *job,
                            struct notes *notes) {
    const bool all = job->axis == ALL_AXES;
    struct flow flow;
    bool done = flow_solve(&flow, f, *job, notes);
    run->effective = flow.effective;
    /* Of all axes the picture has y, unless the field is flat that way. */
    const struct scene scene = {{all ? 0 : job->axis, all ? 3 : 1, in_cell, &flow},
                                "pressure",
                                all ? f->size[1] > 1 : job->axis};
    done = done && write_cells(run, f, &scene) && write_picture(run, f, &scene);
    flow_free(&flow);
    return done && (run->request.field.given[FLAG_BLOCKS] == NULL || upscale(run, f, *job, notes));
}

bool solve_field(struct run *run) {
    const enum field_problem problem = run_problem(run);
    struct field f = {0};
    bool done = read_field(run, &f) && check_cell_output(run, &f);
    if (done) {
        const struct flow_job job = make_job(run);
        struct notes notes = {0};
        done = (problem == PROBLEM_FLOW          ? solve_flow
                : problem == PROBLEM_RESISTANCES ? solve_resistances
                                                 : solve_effective)(run, &f, &job, &notes) &&
               write_network(run, &f);
        run_note_in_flags(run, notes.status, notes.text);
    }
    field_free(&f);
    return done;
}
