/* One run of section 8 of Van lent, Scheichl and Graham, "Energy minimizing coarse spaces for
 * two-level Schwarz methods for multiscale PDEs". */
#ifndef PAPER_EXPERIMENT_H
#define PAPER_EXPERIMENT_H

#include "emcs.h"
#include "tools/models/square.h"

/* Examples 1 to 4 are the media of those numbers. */
enum { MEDIUM_CLIPPED = 5, MEDIUM_INCLUSIONS, MEDIUM_CHANNELS, MEDIUM_LOGNORMAL };

/* Well above the largest published count, 428. Media that need thousands would take minutes. */
enum { SOLVE_LIMIT = 600 };

/* The paper's NO, PL, LB, OB and EM. */
enum space { SPACE_NONE, SPACE_LINEAR, SPACE_LINEAR_EDGES, SPACE_OSCILLATORY_EDGES, SPACE_ENERGY };

/* ns x ns coarse squares of n x n small ones. */
struct medium {
    int32_t kind, ns, n;
    double strength; /* the contrast, or the variance of a lognormal field */
    uint64_t seed;   /* of a random field */
};

/* A problem on a handle that is ready for emcs_build_coarse. */
struct experiment {
    emcs *solver;
    struct square square;
    double *b, *x; /* on all nodes */
};

/* The bases and the paper's settings are in place. A failure ends the program, here and below. */
struct experiment experiment_open(struct medium medium, enum space space);
void experiment_close(struct experiment *e);

/* Builds the coarse space with this value of the option `multiplier`, and gives the iterations on
 * the multiplier system, or limit + 1 if `limit` were not enough. */
int32_t experiment_multiplier_count(const struct experiment *e, const char *multiplier,
                                    int32_t limit);

/* Solves, and gives the iterations after which CG's own residual had fallen by 1e-6, or
 * SOLVE_LIMIT + 1. */
int32_t experiment_solve_count(const struct experiment *e);

/* Ends the program with the handle's message if `status` is a failure. */
void require_success(const emcs *solver, emcs_status status);

#endif
