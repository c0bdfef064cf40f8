/* What the Python package calls beside emcs.h. emcs/_native.py declares the same. */
#ifndef PYTHON_NATIVE_H
#define PYTHON_NATIVE_H

#include "tools/field/flow.h"

/* A solve goes on only while `look` sets `go_on`. */
struct watch {
    void (*look)(int32_t iteration);
    double interval; /* the least seconds between two looks */
    double last, residual;
    int32_t go_on;
};

/* An emcs_monitor, whose context is a watch. */
int32_t python_monitor(void *context, int32_t iteration, double residual);

/* The first members are Python's to fill or read. The arrays stay its own. */
struct study {
    int32_t size[3];
    double spacing[3];
    void *samples[3]; /* NULL where those of x serve */
    char kinds[4];    /* of the samples: f, u or i */
    int32_t bytes[3];
    struct phase *phases;
    int32_t phase_count, axis, periodic;
    struct watch watch;

    struct notes notes;
    struct effective effective;
    double *numbers;      /* each reading of the longest solve */
    const char **choices; /* the same, for those that are choices */

    struct study_work *work;
};

/* Call python_study_free afterwards, whatever the notes say. */
void python_study_solve(struct study *s, const emcs *options);
void python_study_free(struct study *s);

/* For every cell: its pressure, or if that is NULL its flux. */
void python_study_cells(const struct study *s, int32_t axis, double *pressure, double *flux);

size_t python_study_bytes(void);

#endif
