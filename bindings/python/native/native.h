/* What the Python package calls beside emcs.h. emcs/_native.py declares the same. */
#ifndef PYTHON_NATIVE_H
#define PYTHON_NATIVE_H

#include "medium.h"
#include "tools/field/circuit.h"
#include "tools/field/flow.h"
#include "tools/field/terms.h"

/* A solve goes on only while `look` sets `go_on`. */
struct watch {
    void (*look)(int32_t iteration);
    double interval; /* the least seconds between two looks */
    double last, residual;
    int32_t go_on;
};

/* An emcs_monitor, whose context is a watch. */
int32_t python_monitor(void *context, int32_t iteration, double residual);

/* Work on a field, with the options of a handle that outlives it. Python reads the notes after each
 * call, and clears them. */
struct study {
    const emcs *options;
    struct watch watch;
    struct notes notes;
    struct effective effective;
    double *numbers;      /* each reading of the longest solve */
    const char **choices; /* the same, for those that are choices */
    struct study_work *work;
};

void python_study_free(struct study *s);

/* A medium outlives the study that keeps it, as these two do. */
void python_effective(struct study *s, const struct medium *m, int32_t axis, int32_t periodic);
void python_flow_set_medium(struct study *s, const struct medium *m);

/* For every cell: its pressure, or if that is NULL its flux. */
void python_effective_cells(const struct study *s, int32_t axis, double *pressure, double *flux);

/* Marks the open cells in `is_open`, which is zeroed. */
void python_open_cells(const struct medium *m, uint8_t *is_open, struct notes *notes);

void python_flow_solve(struct study *s, const struct forcing *forcing, double *pressure,
                       struct budget *budget);

/* `flux` is zeroed. */
void python_flow_flux(const struct medium *m, const struct forcing *forcing, const double *pressure,
                      double *flux, struct notes *notes);

void python_resistances(struct study *s, const struct medium *m, const struct points *points,
                        double *resistances, double *current);

/* NULL on failure. */
struct medium *python_upscale(struct study *s, const struct medium *m, const int32_t block[3],
                              int32_t periodic);

/* The summed size of the structs that Python declares too. */
size_t python_struct_bytes(void);

#endif
