#include "multilevel/summary.h"

enum { LINE_BYTES = 160 };

static void summary_add_level(const struct env *env, const struct level *level, char *text,
                              size_t size) {
    static const char cycles[][16] = {"", "additive", "hybrid", "multiplicative"};
    text_append(env, text, size, "level %d: %d rows, %D entries; ", level->number + 1,
                level->matrix.rows, flux_entries(&level->matrix));
    if (level->is_factored) {
        text_append(env, text, size, "direct factor\n");
    } else if (level_is_reduced(level)) {
        text_append(env, text, size, "reduced to %d rows, Jacobi on those; ",
                    level->schur->stars->used_blacks);
    } else if (level->smoother.is_sliced) {
        text_append(env, text, size, "%s on small blocks; ", cycles[level->cycle]);
    } else {
        text_append(env, text, size, "%s on %d subdomains; ", cycles[level->cycle],
                    level->subdomains.rows);
    }
    if (!level->is_factored) {
        text_append(env, text, size, "%s\n",
                    level->coarser != NULL ? level->basis_words : "no coarse level");
    }
}

EMCS_INTERNAL bool summary_write(struct hierarchy *h, enum build_kind kind) {
    const struct env *env = h->finest_memory.env;
    const size_t size = (size_t)(h->summary.level_count + 1) * LINE_BYTES;
    char *text = NEW_ZEROED(&h->finest_memory, char, (int64_t)size);
    if (text == NULL) {
        return false;
    }
    for (const struct level *level = h->finest; level != NULL; level = level->coarser) {
        summary_add_level(env, level, text, size);
    }
    text_append(env, text, size, "%s%s\n",
                kind == BUILT_AFRESH         ? "built afresh"
                : kind == BUILT_FINEST_ALONE ? "reused the coarse levels of the last build"
                : hierarchy_is_direct(h)     ? "reused the ordering of the last build"
                                             : "reused the supports and bases of the last build",
                h->scaling != NULL ? ", on unknowns scaled by a smooth vector" : "");
    h->summary.text = text;
    h->summary.is_fresh = kind == BUILT_AFRESH;
    return true;
}
