/* A basis with few functions a row: its Galerkin product P^T A P, and its list by function. */
#ifndef EMCS_TRANSFER_H
#define EMCS_TRANSFER_H

#include "base/colouring.h"
#include "linear/network.h"

/* Runs of consecutive rows, such that those of one colour share no function. */
struct transfer_chunks {
    struct colouring colouring;
    int32_t rows;    /* in a chunk */
    int32_t entries; /* of the whole basis, without the idle links */
};

EMCS_INTERNAL bool transfer_colour(struct env *env, const struct transfer *p,
                                   struct transfer_chunks *out);

/* Lists function j, in no order, in row j of `out`, which has room for the entries. */
EMCS_INTERNAL void transfer_list(struct env *env, const struct transfer *p,
                                 const struct transfer_chunks *chunks, const struct csr *out);

/* The pattern of the product depends on those of `a` and `p` alone. */
EMCS_INTERNAL bool transfer_galerkin(struct arena *keep, const struct network *a, bool as_flux,
                                     const struct transfer *p, const struct transfer_chunks *chunks,
                                     struct network *out);

#endif
