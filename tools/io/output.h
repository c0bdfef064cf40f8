/* Files that appear whole or not at all: the bytes go to a draft beside the target, which then
 * takes its name. Devices and pipes cannot be replaced, and are written as they are. Needs POSIX.
 * Whatever fails leaves the cause in errno and gives false. */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

enum { OUTPUT_PATH_SIZE = 4096 };

/* Starts zeroed. */
struct output {
    FILE *file;
    char target[OUTPUT_PATH_SIZE];
    char draft[OUTPUT_PATH_SIZE + 32]; /* "" while there is none */
};

/* Whether `path` is "-", or another name for standard output. */
bool output_is_stdout(const char *path);

/* Whether writing to `path` would replace the file `input`, where "-" is standard input. */
bool output_replaces(const char *path, const char *input);

/* Whether two outputs would end in one file, which need not exist yet. */
bool output_collides(const char *path, const char *other);

/* Whether output_open should succeed. It changes nothing, so it can come before a long computation.
 */
bool output_check(const char *path);

/* Opens `file`. A symbolic link is followed, and stays. */
bool output_open(struct output *o, const char *path);

/* Closes `file`, and fails if any write to it did. */
bool output_close(struct output *o);

/* Puts the closed draft in the place of the target. */
bool output_commit(struct output *o);

/* Removes the draft, if there is one. A signal handler may call it. */
void output_discard(const struct output *o);

#endif
