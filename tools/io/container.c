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

/* Every group above this one limits it too, up to the top of the mount. */
static void limits_of_group(const char *root, const char *mount, const char *group,
                            struct container_limits *limits) {
    char folder[PATH_SIZE];
    const int top = snprintf(folder, sizeof folder, "%s%s", root, mount);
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

static FILE *open_own(const char *root, const char *name) {
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/proc/self/%s", root, name);
    return fopen(path, "r");
}

/* Whether a list with commas has the first word of another. */
static bool has_first_of(const char *list, const char *words) {
    const size_t length = strcspn(words, ",");
    for (const char *at = list; at != NULL; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL) {
        if (strcspn(at, ",") == length && memcmp(at, words, length) == 0) {
            return true;
        }
    }
    return false;
}

/* mountinfo writes a blank in a path as \040. */
static void path_unescape(char *path) {
    char *to = path;
    for (const char *at = path; *at != '\0'; at++) {
        const bool is_octal = *at == '\\' && strspn(at + 1, "01234567") >= 3;
        *to++ = (char)(is_octal ? (at[1] - '0') * 64 + (at[2] - '0') * 8 + (at[3] - '0') : *at);
        at += is_octal ? 3 : 0;
    }
    *to = '\0';
}

/* A line of mountinfo has the group at the top of the mount as its fourth word and the mount point
 * as its fifth. After a lone dash come the type, the source, and the controllers among the options.
 */
static void limits_of_mounts(const char *root, const char *controllers, const char *group,
                             struct container_limits *limits) {
    char line[2 * PATH_SIZE];
    FILE *file = open_own(root, "mountinfo");
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        char top[PATH_SIZE];
        char mount[PATH_SIZE];
        char type[16];
        char options[256];
        const char *dash = strstr(line, " - ");
        if (dash == NULL || sscanf(line, "%*s %*s %*s %4095s %4095s", top, mount) != 2 ||
            sscanf(dash, " - %15s %*s %255s", type, options) != 2 ||
            strcmp(type, *controllers == '\0' ? "cgroup2" : "cgroup") != 0 ||
            (*controllers != '\0' && !has_first_of(options, controllers))) {
            continue;
        }
        path_unescape(top);
        path_unescape(mount);
        const size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
        if (strncmp(group, top, length) == 0 && (group[length] == '/' || group[length] == '\0')) {
            limits_of_group(root, mount, group + length, limits);
        }
    }
    if (file != NULL) {
        fclose(file);
    }
}

/* Each line is number:controllers:group. Version 2 names no controller. */
struct container_limits container_limits(const char *root) {
    struct container_limits limits = {HUGE_VAL, HUGE_VAL};
    char line[PATH_SIZE];
    FILE *file = open_own(root, "cgroup");
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers == NULL ? NULL : strchr(++controllers, ':');
        if (group != NULL) {
            *group++ = '\0';
            limits_of_mounts(root, controllers, group, &limits);
        }
    }
    if (file != NULL) {
        fclose(file);
    }
    return limits;
}
