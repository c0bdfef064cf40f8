#define _POSIX_C_SOURCE 200809L
#include "output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_LINKS = 40,    /* followed before they count as a loop */
    DRAFT_NAMES = 1000, /* tried before giving up */
};

static bool fail_with(int cause) {
    errno = cause;
    return false;
}

static bool same_node(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Up to and including the last slash. */
static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash != NULL ? (size_t)(slash + 1 - path) : 0;
}

static void folder_of(const char *path, char folder[OUTPUT_PATH_SIZE + 1]) {
    snprintf(folder, OUTPUT_PATH_SIZE + 1, "%.*s.", (int)folder_length(path), path);
}

/* Unlike realpath, it also finds the end of a link to a file that does not exist yet. */
static bool follow_links(const char *path, char target[OUTPUT_PATH_SIZE]) {
    if (snprintf(target, OUTPUT_PATH_SIZE, "%s", path) >= OUTPUT_PATH_SIZE) {
        return fail_with(ENAMETOOLONG);
    }
    for (int32_t k = 0; k < MOST_LINKS; k++) {
        char link[OUTPUT_PATH_SIZE];
        const ssize_t length = readlink(target, link, sizeof link);
        if (length <= 0) {
            return errno == EINVAL || errno == ENOENT; /* no link, or nothing at all */
        }
        const size_t kept = link[0] == '/' ? 0 : folder_length(target);
        if (kept + (size_t)length >= OUTPUT_PATH_SIZE) {
            return fail_with(ENAMETOOLONG);
        }
        memcpy(target + kept, link, (size_t)length);
        target[kept + (size_t)length] = '\0';
    }
    return fail_with(ELOOP);
}

static bool names_stream(const char *path, int descriptor) {
    struct stat named;
    struct stat stream;
    return stat(path, &named) == 0 && fstat(descriptor, &stream) == 0 && same_node(&named, &stream);
}

static bool is_null_device(const char *path) {
    return strcmp(path, "/dev/null") == 0;
}

bool output_is_stdout(const char *path) {
    return strcmp(path, "-") == 0 || (names_stream(path, STDOUT_FILENO) && !is_null_device(path));
}

bool output_replaces(const char *path, const char *input) {
    struct stat written;
    struct stat read;
    return strcmp(path, "-") != 0 && stat(path, &written) == 0 && S_ISREG(written.st_mode) &&
           (strcmp(input, "-") == 0 ? fstat(STDIN_FILENO, &read) : stat(input, &read)) == 0 &&
           same_node(&written, &read);
}

/* The folder that `path` leads to, and the name in it. */
static const char *locate(const char *path, char target[OUTPUT_PATH_SIZE], struct stat *node) {
    char folder[OUTPUT_PATH_SIZE + 1];
    if (!follow_links(path, target)) {
        return NULL;
    }
    folder_of(target, folder);
    return stat(folder, node) == 0 ? target + folder_length(target) : NULL;
}

bool output_collides(const char *path, const char *other) {
    if (output_is_stdout(path) && output_is_stdout(other)) {
        return true;
    }
    char targets[2][OUTPUT_PATH_SIZE];
    struct stat folders[2];
    const char *name = locate(path, targets[0], &folders[0]);
    const char *other_name = locate(other, targets[1], &folders[1]);
    return name != NULL && other_name != NULL && strcmp(name, other_name) == 0 &&
           same_node(&folders[0], &folders[1]) && !is_null_device(path);
}

bool output_check(const char *path) {
    struct stat old;
    if (output_is_stdout(path)) {
        return true;
    }
    if (stat(path, &old) == 0) {
        if (S_ISDIR(old.st_mode)) {
            return fail_with(EISDIR);
        }
        /* Renaming would replace even a file that is protected from writing. */
        const bool writable = access(path, W_OK) == 0;
        if (!writable || !S_ISREG(old.st_mode)) {
            return writable;
        }
    }
    char target[OUTPUT_PATH_SIZE];
    char folder[OUTPUT_PATH_SIZE + 1];
    if (!follow_links(path, target)) {
        return false;
    }
    folder_of(target, folder);
    return access(folder, W_OK | X_OK) == 0;
}

/* Takes over the permissions of the file `old`, if there is one. */
static bool open_draft(struct output *o, const struct stat *old) {
    const mode_t mode = old != NULL ? old->st_mode & 0777 : 0666;
    int descriptor = -1;
    errno = EEXIST;
    for (int k = 0; k < DRAFT_NAMES && descriptor < 0 && errno == EEXIST; k++) {
        snprintf(o->draft, sizeof o->draft, "%.*s.emcs-%ld-%d", (int)folder_length(o->target),
                 o->target, (long)getpid(), k);
        descriptor = open(o->draft, O_WRONLY | O_CREAT | O_EXCL, mode);
    }
    if (descriptor < 0) {
        o->draft[0] = '\0';
        return false;
    }
    if (old != NULL) {
        fchmod(descriptor, mode); /* undoes the umask, where the file system has permissions */
    }
    o->file = fdopen(descriptor, "wb");
    if (o->file == NULL) {
        close(descriptor);
        return fail_with(ENOMEM);
    }
    return true;
}

bool output_open(struct output *o, const char *path) {
    if (!output_check(path)) {
        return false;
    }
    if (output_is_stdout(path)) {
        o->file = stdout;
        return true;
    }
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists && (!S_ISREG(old.st_mode) || names_stream(path, STDERR_FILENO))) {
        o->file = fopen(path, "ab");
        return o->file != NULL;
    }
    return follow_links(path, o->target) && open_draft(o, exists ? &old : NULL);
}

bool output_close(struct output *o) {
    FILE *file = o->file;
    o->file = NULL;
    /* Without fsync, a crash could leave the new name on a file whose bytes never arrived. */
    const bool written = !ferror(file) && fflush(file) == 0 &&
                         (o->draft[0] == '\0' || fsync(fileno(file)) == 0 || errno == EINVAL);
    const int cause = errno;
    const bool closed = file == stdout || fclose(file) == 0;
    return written ? closed : fail_with(cause);
}

bool output_commit(struct output *o) {
    if (o->draft[0] != '\0' && rename(o->draft, o->target) != 0) {
        return false;
    }
    o->draft[0] = '\0';
    return true;
}

void output_discard(const struct output *o) {
    if (o->draft[0] != '\0') {
        unlink(o->draft);
    }
}
