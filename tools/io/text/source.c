#include "source.h"

bool source_allows(const struct field_source *source, struct text *t, double cells, double bytes) {
    if (cells > source->most_cells) {
        return TEXT_FAIL(t, "the header promises more than the limit of %.0f cells",
                         source->most_cells);
    }
    t->no_memory = source->memory > 0 && cells * bytes > source->memory;
    return !t->no_memory ||
           TEXT_FAIL(t, "%.0f cells need over %.3g GB of memory, and there is %.3g GB", cells,
                     cells * bytes / 1e9, source->memory / 1e9);
}
