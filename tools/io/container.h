/* The limits that control groups of version 1 or 2 set on this process. */
#ifndef IO_CONTAINER_H
#define IO_CONTAINER_H

/* Each is infinite if there is none. */
struct container_limits {
    double bytes, processors;
};

/* Reads /proc and /sys below `root`, which is "" for the system's own. */
struct container_limits container_limits(const char *root);

#endif
