/* Gauss-Seidel sweeps that lower the energy of a basis on its fixed supports:
 *
 *     minimize trace(Phi^T A Phi)   subject to   Phi B_c = B.
 *
 * The constraint binds each row of Phi by itself. So row i takes the step -(A Phi)_i / a_ii, on its
 * own entries, less the part of it that would change (Phi B_c)_i. For diffusion B_c = 1: the row
 * keeps its sum, and that part is the mean. No step depends on the scale of its row, whatever the
 * contrast. */
#ifndef EMCS_SWEEPS_H
#define EMCS_SWEEPS_H

#include "linear/basis.h"
#include "linear/flux.h"

struct sweep_rule {
    int32_t most;        /* sweeps, which alternate in direction */
    double least_gain;   /* they end when one takes off less than this share of the energy */
    const bool *is_root; /* rows that stay as they are, or two functions on one island become equal;
                            or NULL */
    /* B_c, or NULL for the constant. With it, an entry of the basis stands for all the functions of
     * a support, and has `block` weights: a multiple of LANES. B_c has as many rows for each. */
    const struct modes *coarse;
    int32_t block;
    /* Each row chooses its functions anew: those that its step would give the largest weights, as
     * many as it has room for. There are no roots, and no sweep is left out. */
    bool chooses;
};

/* Returns the number of sweeps. Short weights take just one, and need basis_finish after it. */
EMCS_INTERNAL int32_t sweeps_lower_energy(struct env *env, const struct flux_matrix *a,
                                          struct sweep_rule rule, const struct basis *phi);

#endif
