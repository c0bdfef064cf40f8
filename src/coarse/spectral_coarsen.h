/* From one spectral space to the next coarser: section 3 of Efendiev, Galvis and Vassilevski,
 * "Spectral element agglomerate algebraic multigrid methods for elliptic problems with high
 * contrast coefficients". */
#ifndef EMCS_SPECTRAL_COARSEN_H
#define EMCS_SPECTRAL_COARSEN_H

#include "coarse/level.h"
#include "coarse/spectral.h"

/* Joins the overlapping patches of `space` into the supports of the next level, and hands that
 * level the space. `a` is the finest matrix. */
EMCS_INTERNAL bool spectral_hand_down(struct arena *keep, const struct csr *a,
                                      const struct spectral_space *space, struct level_space *out);

/* The low modes of the joined patches within the space that was handed down. Nested modes are glued
 * by a partition of unity on that space's functions, equation (7). The others are glued on the
 * finest nodes, equation (6), and the basis is then on those. */
EMCS_INTERNAL bool spectral_coarsen(struct arena *keep, const struct level_problem *problem,
                                    double threshold, bool nested, struct level_space *out);

/* Raises each diagonal entry of `projected`, which is Phi^T A Phi for the functions in the rows of
 * `basis`, by a bound on its rounding error. It is then definite even if they are dependent. */
EMCS_INTERNAL void raise_by_rounding(const struct csr *a, const struct csr *basis,
                                     const struct csr *projected);

#endif
