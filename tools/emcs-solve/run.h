/* One run of emcs-solve: what was asked, and what came of it. A step that fails records its status
 * and message here, and gives false. */
#ifndef SOLVE_RUN_H
#define SOLVE_RUN_H

#include "../io/output.h"
#include "../io/text.h"
#include "../models/matrix.h"
#include "emcs.h"

enum input {
    INPUT_MATRIX,
    INPUT_RHS,
    INPUT_NEAR_NULL,
    INPUT_COORDINATES,
    INPUT_FIELD,
    INPUT_FIELD_Z,
    INPUT_COUNT
};
enum product { PRODUCT_SOLUTION, PRODUCT_PICTURE, PRODUCT_COUNT };
enum phase { PHASE_READ, PHASE_ASSEMBLE, PHASE_SETUP, PHASE_SOLVE, PHASE_WRITE, PHASE_COUNT };

/* A status of this program's own, beside those of the library. */
enum { STATUS_WRITE_FAILED = -100 };

/* Paths are NULL where they were not given. */
struct request {
    const char *inputs[INPUT_COUNT];
    const char *products[PRODUCT_COUNT];
    int32_t axis;
    bool axis_given, json, verbose, help, version;
};

/* A reading or an option. One that has no value yet has no choice, and NaN for its number. */
struct reading {
    const char *name, *choice;
    double number;
};

struct run {
    struct request request;
    emcs *solver;
    struct output outputs[PRODUCT_COUNT];

    emcs_status status;
    char message[2048];
    struct reading *readings; /* of the main solve, ended by a NULL name; or NULL */
    char *levels;             /* a copy of emcs_summary under --verbose, or NULL */
    int32_t unknowns, nonzeros, corrections, correction_iterations;
    double effective_permeability; /* NaN where there is none */

    enum phase phase;
    double phase_start, seconds[PHASE_COUNT];
    bool on_terminal;
    double last_shown;
};

/* Sets the status and, in the manner of printf, the message, unless a failure came before. */
void run_record(struct run *run, emcs_status status, const char *format, ...);
#define RUN_FAIL(run, ...) (run_record(run, __VA_ARGS__), false)

/* Records the failure or remark of a call of the library, and says whether to go on. */
bool run_check(struct run *run, emcs_status status);

/* Loads an input. Pass the reader's verdict to run_close_input whether this succeeds or not. */
bool run_open_input(struct run *run, enum input input, struct text *t);
bool run_close_input(struct run *run, struct text *t, bool read);

/* Fails with the cause in errno. */
bool run_cannot_write(struct run *run, enum product product);

/* NULL on failure. The file takes its name only when the whole run has succeeded. */
FILE *run_open_product(struct run *run, enum product product);
bool run_close_product(struct run *run, enum product product);

/* Gives the library `a`, which it frees, and any near-null vectors or coordinates, and builds the
 * preconditioner.
 */
bool run_set_up(struct run *run, struct matrix *a);

/* The main solve. */
bool run_solve(struct run *run, int32_t count, const double *b, double *x);

/* The present value of an option or a reading. */
struct reading run_reading(const struct run *run, const char *name);

/* The two jobs. */
bool solve_matrix(struct run *run);
bool solve_field(struct run *run);

#endif
