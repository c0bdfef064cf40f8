#include "multilevel/setup.h"

/* The strong plan's subdomains are many and small. So many of them fit the cache together. */
enum { COLOUR_WINDOW = 256 };

EMCS_INTERNAL const struct csr *level_entries(struct setup *setup, const struct level *level) {
    return setup->entries.ptr != NULL ||
                   flux_to_csr(&setup->passing, &level->matrix, &setup->entries)
               ? &setup->entries
               : NULL;
}

EMCS_INTERNAL const int32_t *level_colours(struct setup *setup, const struct level *level) {
    if (setup->colour == NULL && level->cycle == CYCLE_MULTIPLICATIVE) {
        setup->colour = schwarz_colours(
            &setup->passing, &level->matrix, &level->subdomains,
            setup->h->strength > STRENGTH_DEFAULT || level->matrix.modes.count > 0 ? COLOUR_WINDOW
                                                                                   : INT32_MAX);
    }
    return setup->colour;
}
