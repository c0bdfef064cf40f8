#include "system/probe.h"

#include "system/floating.h"

/* A mode on m rows starts at about 1 / sqrt(m) of the largest entry, and at a third of it if it
 * resembles the smooth vector. A smaller share finds more of them, and takes more iterations. */
#define PROBE_SHARE 1e-3
#define PROBE_MEAN 0.5

/* A sound estimate is not this many times too small. At the second figure the probe is stuck. */
#define SOUND_BLINDNESS 100.0
#define STUCK_BLINDNESS 1e6

/* An error with less energy, over its diagonal's part, is a null vector, and so no error. */
#define NULL_QUOTIENT 1e-14

/* No probe is needed for unknowns in one unit that the default plan suits, nor if the caller has
 * given rotations: more modes than a node has rows. */
EMCS_INTERNAL bool probe_is_due(const emcs *s) {
    const struct policy_state *state = &s->method.policy;
    const struct survey *survey = &s->system.survey;
    if (s->narrow.probe == NULL || s->method.blindness != 0 || state->plan == PLAN_DIRECT ||
        state->plan == PLAN_NONE) {
        return false;
    }
    const struct flux_matrix *a = &s->hierarchy.finest->matrix;
    const bool has_rotations = (int64_t)(a->modes.count - 1) * a->modes.nodes >= a->rows;
    const bool has_one_unit = s->hierarchy.scaling == NULL &&
                              (survey->shortfall == 0 || (survey_shows_positive(survey) &&
                                                          !survey_shows_units(survey, a->rows)));
    return !has_rotations && !(has_one_unit && state->plan == PLAN_DEFAULT);
}

/* The largest entry of the error, which is x with the step that it has yet to take. 0 if that is a
 * null vector. */
static double probe_error(const struct system *system, const struct pcg *pcg) {
    double largest = 0;
    double energy = 0;
    double size = 0;
    floating_project(&system->floating, 1, pcg->x);
    floating_project(&system->floating, 1, pcg->p);
    floating_project(&system->floating, 1, pcg->r);
    for (int32_t i = 0; i < pcg->rows; i++) {
        const double error = pcg->x[i] + pcg->alpha[0] * pcg->p[i];
        largest = max_real(largest, fabs(error));
        energy -= error * pcg->r[i];
        size += error * system->matrix.diagonal[i] * error;
    }
    return fabs(energy) <= NULL_QUOTIENT * size ? 0 : largest;
}

EMCS_INTERNAL double probe_blindness(const struct system *system, const struct pcg *work,
                                     const double *unit, int32_t patience, double *x) {
    struct pcg pcg = *work;
    for (int32_t i = 0; i < pcg.rows; i++) {
        x[i] = (PROBE_MEAN + noise((uint64_t)i)) * (unit == NULL ? 1 : unit[i]);
    }
    flux_residual(pcg.env, &system->matrix, 1, NULL, x, pcg.r);
    pcg.x = x;
    pcg.x_scale[0] = pcg.blindness = 1;
    pcg.target[0] = 0;
    pcg_start(&pcg);
    pcg.lanczos_open = false;
    const double goal = PROBE_SHARE * probe_error(system, &pcg);
    double blindness = 1;
    while (pcg_running(&pcg) &&
           pcg.iterations[0] < (blindness > STUCK_BLINDNESS ? patience : DEFAULT_MAX_ITERATIONS)) {
        pcg_step(&pcg);
        const double error = probe_error(system, &pcg);
        if (error <= goal) {
            return error > 0 && blindness > SOUND_BLINDNESS ? blindness : 1;
        }
        blindness = max_real(blindness, 1 / pcg.error[0]);
    }
    return HUGE_VAL;
}
