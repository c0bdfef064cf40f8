/* The open cells of a field, and the faces of the box that each has a path to. */
#ifndef FIELD_CLUSTERS_H
#define FIELD_CLUSTERS_H

#include "cell_set.h"
#include "notes.h"

/* In a periodic field a cell counts as reaching both faces across an axis if a path leads from it
 * to its own copy in a box further along that axis. Otherwise it reaches neither. */
struct clusters {
    struct cell_set open;
    uint8_t *faces; /* of each open cell */
    bool periodic;
    int32_t threads;
};

/* Call clusters_free whether this succeeds or not. */
bool clusters_find(struct clusters *c, const struct field *f, bool periodic, int32_t threads,
                   struct notes *notes);

/* Its first part, which leaves `faces` NULL. */
bool clusters_open(struct clusters *c, const struct field *f, int32_t threads, struct notes *notes);

/* Gives each open cell the number of its cluster within the box, and returns their count. */
int32_t clusters_label(const struct cell_set *open, int32_t *label);

void clusters_free(struct clusters *c);

#endif
