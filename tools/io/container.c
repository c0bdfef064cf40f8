#include "container.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_SIZE = 4096 };

/* Version 1 writes "no limit" as a number near 2^63. */
static const double NO_LIMIT = 0x1p62;

/* Word number `index` of a file as a positive number, or else infinity: "max" and -1 are no limit.
 */
static double read_limit(const char *folder, const char *name, int index) {
    char text[PATH_SIZE + 64];
    snprintf(text, sizeof text, "%s/%s", folder, name);
    FILE *file = fopen(text, "r");
    bool read = file != NULL;
    for (int k = 0; read && k <= index; k++) {
        read = fscanf(file, "%63s", text) == 1;
    }
    if (file != NULL) {
        fclose(file);
    }
    const double value = read ? strtod(text, NULL) : 0;
    return value > 0 && value < NO_LIMIT ? value : HUGE_VAL;
}

static double share_of_time(double quota, double period) {
    return isfinite(period) ? quota / period : HUGE_VAL;
}

/* Every group above this one limits it too. In a container the mount often starts further down than
 * the group's name says, and then only the top of that walk exists. */
static void limits_of_group(const char *root, const char *controllers, const char *group,
                            struct container_limits *limits) {
    char folder[PATH_SIZE];
    const int top = snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s", root, controllers);
    if (top < 0 || (size_t)top + strlen(group) >= sizeof folder) {
        return;
    }
    memcpy(folder + top, group, strlen(group) + 1);
    for (char *end = folder + strlen(folder); end != NULL; end = strrchr(folder + top, '/')) {
        *end = '\0';
        limits->bytes = fmin(limits->bytes, fmin(read_limit(folder, "memory.max", 0),
                                                 read_limit(folder, "memory.limit_in_bytes", 0)));
        limits->processors = fmin(
            limits->processors,
            fmin(share_of_time(read_limit(folder, "cpu.max", 0), read_limit(folder, "cpu.max", 1)),
                 share_of_time(read_limit(folder, "cpu.cfs_quota_us", 0),
                               read_limit(folder, "cpu.cfs_period_us", 0))));
    }
}

/* Each line is number:controllers:group. Version 2 names no controller. */
struct container_limits container_limits(const char *root) {
    struct container_limits limits = {HUGE_VAL, HUGE_VAL};
    char line[PATH_SIZE];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "r");
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers == NULL ? NULL : strchr(++controllers, ':');
        if (group != NULL) {
            *group++ = '\0';
            limits_of_group(root, controllers, group, &limits);
        }
    }
    if (file != NULL) {
        fclose(file);
    }
    return limits;
}
