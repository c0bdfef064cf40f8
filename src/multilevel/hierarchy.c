#include "multilevel/hierarchy.h"

EMCS_INTERNAL struct hierarchy hierarchy_empty(struct env *env) {
    const struct arena empty = arena_open(env);
    return (struct hierarchy){.plan_memory = empty,
                              .finest_memory = empty,
                              .coarse_memory = empty,
                              .vector_memory = empty};
}

EMCS_INTERNAL void hierarchy_release(struct hierarchy *h) {
    arena_release(&h->vector_memory);
    arena_release(&h->finest_memory);
    arena_release(&h->coarse_memory);
    arena_release(&h->plan_memory);
    *h = hierarchy_empty(h->plan_memory.env);
}
