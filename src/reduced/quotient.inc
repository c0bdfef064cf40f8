/* The kernel of quotient.c. Its loops over the lanes are left to the compiler to vectorize. */

/* Finds the owner and the share of each star, and hands its row sum to its aggregates. */
WRAPPER void KERNEL(find_owners)(const struct quotient_job *job, const struct slice_ties *star,
                                 int64_t *owner, double *share, double *energy, int64_t *entries) {
    const int64_t none = job->schur->aggregates;
    double links[LANES] = {0};
    double inverse[LANES];
    double least[LANES]; /* the weight of the links that miss the owner */
    for (int32_t slot = 0; slot < star->slots; slot++) {
        for (int32_t l = 0; l < LANES; l++) {
            links[l] += star->weight[slot][l];
        }
    }
    for (int32_t l = 0; l < LANES; l++) {
        inverse[l] = 1 / (links[l] + star->sum[l]);
        least[l] = HUGE_VAL;
        owner[l] = none;
    }
    for (int32_t slot = 0; slot < star->slots; slot++) {
        const int64_t *own = star->aggregate[slot];
        double missing[LANES] = {0};
        int64_t is_first[LANES];
        for (int32_t l = 0; l < LANES; l++) {
            is_first[l] = -(int64_t)((own[l] >= 0) & (own[l] < none));
        }
        int64_t counts[LANES];
        memcpy(counts, is_first, sizeof counts);
        for (int32_t other = 0; other < star->slots; other++) {
            const int64_t is_later = -(int64_t)(other >= slot);
            for (int32_t l = 0; l < LANES; l++) {
                const int64_t differs = -(int64_t)(star->aggregate[other][l] != own[l]);
                missing[l] += real_of(bits_of(star->weight[other][l]) & (uint64_t)differs);
                is_first[l] &= differs | is_later;
            }
        }
        for (int32_t l = 0; l < LANES; l++) {
            const double term = star->weight[slot][l] * ((missing[l] + star->sum[l]) * inverse[l]);
            const int64_t better = -(int64_t)((missing[l] < least[l]) & (own[l] >= 0));
            energy[l] += real_of(bits_of(term) & (uint64_t)counts[l]);
            entries[l] -= is_first[l];
            owner[l] = (own[l] & better) | (owner[l] & ~better);
            least[l] = min_real(least[l], missing[l]);
        }
    }
    for (int32_t l = 0; l < LANES; l++) {
        share[l] = max_real(links[l] - least[l], LEAST_OWNED * links[l]) * inverse[l];
    }
    for (int32_t l = 0; l < LANES; l++) {
        const double held = star->sum[l] * inverse[l];
        for (int32_t slot = 0; held != 0 && slot < star->slots; slot++) {
            if ((uint64_t)star->aggregate[slot][l] < (uint64_t)none) {
                job->row_sum[star->aggregate[slot][l]] += held * star->weight[slot][l];
            }
        }
    }
}

static TARGET void KERNEL(tie_slices)(const struct quotient_job *shared, struct span slices,
                                      struct tie_list *out) {
    const struct quotient_job job = *shared;
    struct tie_list list = *out;
    double energy[LANES] = {0};
    int64_t entries[LANES] = {0};
    for (int32_t slice = slices.begin; slice < slices.end; slice++) {
        struct slice_ties star;
        int64_t owner[LANES];
        double share[LANES];
        slice_ties(job.schur, slice, &star);
        KERNEL(find_owners)(&job, &star, owner, share, energy, entries);
        /* No branch could predict which links leave the owner, so those are listed first. */
        uint8_t leaving[MOST_SLOTS * LANES + 1];
        int32_t count = 0;
        for (int32_t slot = 0; slot < star.slots; slot++) {
            UNROLL
            for (int32_t l = 0; l < LANES; l++) {
                leaving[count] = (uint8_t)(slot * LANES + l);
                count += (star.aggregate[slot][l] >= 0) & (star.aggregate[slot][l] != owner[l]);
            }
        }
        for (int32_t k = 0; k < count; k++) {
            const uint32_t slot = (uint32_t)leaving[k] / LANES;
            const uint32_t l = (uint32_t)leaving[k] % LANES;
            quotient_tie(&job, &list, (int32_t)owner[l], (int32_t)star.aggregate[slot][l],
                         share[l] * star.weight[slot][l]);
        }
    }
    for (int32_t l = 0; l < LANES; l++) {
        list.totals.energy += energy[l];
        list.totals.entries += entries[l];
    }
    *out = list;
}
