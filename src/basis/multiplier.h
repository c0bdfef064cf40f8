/* The Lagrange multiplier system B-bar g = 1 of Van lent, Scheichl and Graham (2008), equation
 * (26), and its preconditioners. Each operator is for one vector, and lives in `keep`. */
#ifndef EMCS_MULTIPLIER_H
#define EMCS_MULTIPLIER_H

#include "basis/cover.h"
#include "linear/operator.h"
#include "schwarz/schwarz.h"

struct multiplier_system {
    const struct cover *cover;
    struct schwarz local;          /* with the factors of the A_j */
    struct linear_operator matrix; /* B-bar = sum_j R_j^T A_j^-1 R_j, equation (27) */
};

/* `shared` holds factors of some of the A_j, or is NULL. */
EMCS_INTERNAL bool multiplier_create(struct arena *keep, const struct cover *cover,
                                     const struct family *shared, struct multiplier_system *out);

/* A-bar + zeta I. A `zeta` of 0 stands for the paper's value, in the matrix's own units. */
EMCS_INTERNAL bool multiplier_shifted(struct arena *keep, const struct multiplier_system *system,
                                      double zeta, struct linear_operator *out);

/* D-bar, the inverse of the diagonal of B-bar. */
EMCS_INTERNAL bool multiplier_diagonal(struct arena *keep, const struct multiplier_system *system,
                                       struct linear_operator *out);

/* E-bar = sum_j R_j^T A_j R_j, equation (60). */
EMCS_INTERNAL bool multiplier_localized(struct arena *keep, const struct multiplier_system *system,
                                        struct linear_operator *out);

/* C-bar = sum_j R_j^T B_j^-1 R_j, equation (43), in the Sherman-Morrison-Woodbury form (49). */
EMCS_INTERNAL bool multiplier_smw(struct arena *keep, const struct multiplier_system *system,
                                  struct linear_operator *out);

/* C-bar again, from dense blocks of B-bar. False, with nothing failed and nothing kept, if that
 * takes more than `work_limit` flops or rounding leaves a block indefinite. */
EMCS_INTERNAL bool multiplier_condensed(struct arena *keep, const struct multiplier_system *system,
                                        double work_limit, struct linear_operator *out);

/* An estimate of the flops that multiplier_smw and its use take. */
EMCS_INTERNAL double multiplier_smw_work(const struct multiplier_system *system);

#endif
