/* One run of emcs-solve: what was asked, and what came of it. A step that fails records its status
 * and message here, and gives false. */
#ifndef SOLVE_RUN_H
#define SOLVE_RUN_H

#include "../field/flow.h"
#include "../field/terms.h"
#include "../io/field_path.h"
#include "../io/output.h"
#include "../models/matrix.h"
#include "field_flags.h"

enum input {
    INPUT_MATRIX,
    INPUT_RHS,
    INPUT_NEAR_NULL,
    INPUT_COORDINATES,
    INPUT_FIELD,
    INPUT_FIELD_Z,
    INPUT_MASK,
    INPUT_SOURCES,
    INPUT_FIXED,
    INPUT_POINTS,
    INPUT_COUNT
};
enum product { PRODUCT_SOLUTION, PRODUCT_PICTURE, PRODUCT_COUNT };
enum step { STEP_READ, STEP_ASSEMBLE, STEP_SETUP, STEP_SOLVE, STEP_WRITE, STEP_COUNT };

/* A status of this program's own, beside those of the library. */
enum { STATUS_WRITE_FAILED = -100 };

/* Paths are NULL where they were not given. */
struct request {
    const char *inputs[INPUT_COUNT];
    const char *products[PRODUCT_COUNT];
    struct field_flags field;
    bool tol_given, json, verbose, help, version;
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

    double memory; /* that the process may use, in bytes */

    struct notes notes;
    struct reading *readings; /* of the longest main solve, ended by a NULL name; or NULL */
    char *levels;             /* a copy of emcs_summary under --verbose, or NULL */
    double longest;           /* its iterations */

    struct effective effective; /* of a matrix, only the unknowns and nonzeros */
    struct field_facts facts;
    int32_t whole_size[3]; /* before --crop */
    bool image;            /* its coefficient is a conductivity */
    int32_t size[3];
    struct effective coarse; /* of the upscaled field */
    int32_t coarse_size[3];

    bool has_budget;
    struct budget budget;
    double pressures[2]; /* the lowest and the highest */
    int32_t points;
    double *labels, *resistances; /* on malloc */

    enum step step;
    double step_start, seconds[STEP_COUNT];
    bool on_terminal;
    double last_shown;
};

#define RUN_FAIL(run, ...) NOTES_FAIL(&(run)->notes, __VA_ARGS__)

/* Notes a message of the library, with its options as flags. */
void run_note_in_flags(struct run *run, emcs_status status, const char *text);

static inline const char *run_coefficient_name(const struct run *run) {
    return run->image ? "conductivity" : "permeability";
}

enum field_problem { PROBLEM_EFFECTIVE, PROBLEM_FLOW, PROBLEM_RESISTANCES };

static inline enum field_problem run_problem(const struct run *run) {
    const struct request *r = &run->request;
    const bool is_forced =
        r->inputs[INPUT_SOURCES] != NULL || r->inputs[INPUT_FIXED] != NULL || r->field.has_faces;
    return is_forced                         ? PROBLEM_FLOW
           : r->inputs[INPUT_POINTS] != NULL ? PROBLEM_RESISTANCES
                                             : PROBLEM_EFFECTIVE;
}

/* Records the failure or remark of a call of the library, and says whether to go on. */
bool run_check(struct run *run, emcs_status status);

/* Loads and decodes an input. Pass the reader's verdict to run_close_input whether this succeeds or
 * not. */
bool run_open_input(struct run *run, enum input input, struct text *t);
bool run_close_input(struct run *run, struct text *t, bool read);

/* Fails with the cause in errno. */
bool run_cannot_write(struct run *run, enum product product);

/* NULL on failure. The file takes its name only when the whole run has succeeded. */
FILE *run_open_product(struct run *run, enum product product);
bool run_close_product(struct run *run, enum product product);

/* The present value of an option or a reading. */
struct reading solver_reading(const emcs *solver, const char *name);

/* Copies the readings, and under --verbose the levels, unless an earlier solve was longer. */
void run_keep_readings(struct run *run, const emcs *solver);

/* The two jobs. */
bool solve_matrix(struct run *run);
bool solve_field(struct run *run);

#endif
