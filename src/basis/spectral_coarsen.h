/* From one spectral space to the next coarser: section 3 of Efendiev, Galvis and Vassilevski,
 * "Spectral element agglomerate algebraic multigrid methods for elliptic problems with high
 * contrast coefficients". */
#ifndef EMCS_SPECTRAL_COARSEN_H
#define EMCS_SPECTRAL_COARSEN_H

#include "basis/spectral.h"

/* What one spectral level hands to the next. */
struct spectral_handover {
    struct csr finest; /* the matrix */
    struct spectral_space space;
    struct csr
        stars; /* row T holds the share in the larger patch T of each of the space's patches */
    struct csr supports; /* row T lists the functions of those: the supports of the next level */
};

/* Joins the overlapping patches of handover->space into larger ones. */
EMCS_INTERNAL bool spectral_join_patches(struct arena *keep, struct spectral_handover *handover);

/* Replaces handover->space by the low modes of the joined patches within it. Nested modes are glued
 * by a partition of unity on that space's functions, equation (7), and *functions is on those. The
 * others are glued on the finest nodes, equation (6). */
EMCS_INTERNAL bool spectral_coarsen(struct arena *keep, struct spectral_handover *handover,
                                    double threshold, bool nested, struct csr *functions);

#endif
