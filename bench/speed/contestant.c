#define _POSIX_C_SOURCE 200809L
#include "contestant.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { LINE_SIZE = 512 };

double seconds_now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

void give_up(const char *what) {
    fprintf(stderr, "bench: %s\n", what);
    exit(EXIT_FAILURE);
}

void matrix_save(const char *path, const struct matrix *a) {
    FILE *file = fopen(path, "wb");
    const size_t size[2] = {(size_t)a->rows + 1, (size_t)a->ptr[a->rows]};
    require(file != NULL && fwrite(size, sizeof size, 1, file) == 1 &&
                fwrite(a->ptr, sizeof *a->ptr, size[0], file) == size[0] &&
                fwrite(a->col, sizeof *a->col, size[1], file) == size[1] &&
                fwrite(a->val, sizeof *a->val, size[1], file) == size[1] && fclose(file) == 0,
            "cannot write the matrix file");
}

struct matrix matrix_load(const char *path) {
    FILE *file = fopen(path, "rb");
    size_t size[2] = {0, 0};
    require(file != NULL && fread(size, sizeof size, 1, file) == 1, "cannot open the matrix file");
    const struct matrix a = matrix_create((int32_t)size[0] - 1, size[1]);
    require(fread(a.ptr, sizeof *a.ptr, size[0], file) == size[0] &&
                fread(a.col, sizeof *a.col, size[1], file) == size[1] &&
                fread(a.val, sizeof *a.val, size[1], file) == size[1] && fclose(file) == 0,
            "cannot read the matrix file");
    return a;
}

double *constant_vector(int32_t n, double value) {
    double *x = allocate_or_exit((size_t)n, sizeof *x);
    for (int32_t i = 0; i < n; i++) {
        x[i] = value;
    }
    return x;
}

/* getrusage would count the parent's memory from before the exec. */
double peak_megabytes(void) {
    FILE *file = fopen("/proc/self/status", "r");
    char line[LINE_SIZE];
    double kilobytes = 0;
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, "VmHWM:", 6) == 0) {
            kilobytes = strtod(line + 6, NULL);
        }
    }
    require(file != NULL && fclose(file) == 0, "cannot read /proc/self/status");
    return kilobytes * 1024 / 1e6;
}

void result_print(const struct matrix *a, const double *x, const double moments[3],
                  double iterations, double peak_bytes) {
    const double megabytes = peak_megabytes();
    double *b = constant_vector(a->rows, 1);
    printf("%.6f %.6f %.6f %g %g %.3f %.0f\n", moments[1] - moments[0], moments[2] - moments[1],
           moments[2] - moments[0], iterations, matrix_residual(a, b, x, NULL), megabytes,
           peak_bytes);
    free(b);
}

bool result_read(FILE *from, struct result *result) {
    char line[LINE_SIZE];
    char *at = fgets(line, sizeof line, from);
    for (int32_t k = 0; at != NULL && k < COLD_TOTAL; k++) {
        char *end = NULL;
        result->figure[k] = strtod(at, &end);
        at = end == at ? NULL : end;
    }
    return at != NULL;
}
