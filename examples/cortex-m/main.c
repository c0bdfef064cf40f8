/* -div(k grad u) = 1 on a rectangle with u = 0 around it, where k is 1e6 on islands and 1 between.
 * There is no operating system, no heap and no stdio: emcs works in one static buffer. */
#include "board.h"
#include "emcs.h"

#include <stdbool.h>

enum { WIDTH = 50, HEIGHT = 30, N = WIDTH * HEIGHT, ENTRIES = 5 * N - 2 * (WIDTH + HEIGHT) };

/* Ample, for the run on the desktop. The board gets exactly the `peak_bytes` that it prints. */
#ifndef BUFFER_BYTES
#define BUFFER_BYTES (4 << 20)
#endif

#define CONTRAST 1e6
#define TOLERANCE 1e-6

/* emcs copies the matrix, so the vectors can take its place. */
static union {
    struct {
        int32_t ptr[N + 1], col[ENTRIES];
        double val[ENTRIES];
    };
    struct {
        double b[N], x[N];
    };
} work;
static char buffer[BUFFER_BYTES];

static double conductivity(int32_t i, int32_t j) {
    return i % 8 / 3 == 1 && j % 8 / 3 == 1 ? CONTRAST : 1;
}

/* Writes one row, and returns its length. With ascending columns, emcs needs no copy of them. */
static int32_t matrix_row(int32_t row, int32_t *col, double *val) {
    const int32_t i = row % WIDTH;
    const int32_t j = row / WIDTH;
    const int32_t diagonal = (j > 0) + (i > 0);
    int32_t length = 0;
    col[diagonal] = row;
    val[diagonal] = 0;
    for (int32_t face = 0; face < 4; face++) {
        const int32_t ni = i - (face == 1) + (face == 2);
        const int32_t nj = j - (face == 0) + (face == 3);
        const double coupling = 2 / (1 / conductivity(i, j) + 1 / conductivity(ni, nj));
        val[diagonal] += coupling;
        length += face == 2; /* past the diagonal */
        if (ni >= 0 && ni < WIDTH && nj >= 0 && nj < HEIGHT) {
            col[length] = nj * WIDTH + ni;
            val[length++] = -coupling;
        }
    }
    return length;
}

static emcs_status set_matrix(emcs *s) {
    for (int32_t row = 0, p = 0; row < N; work.ptr[++row] = p) {
        p += matrix_row(row, work.col + p, work.val + p);
    }
    return emcs_set_matrix(s, N, work.ptr, work.col, work.val);
}

static emcs_status solve(emcs *s) {
    for (int32_t row = 0; row < N; row++) {
        work.b[row] = 1.0 / N;
    }
    return emcs_solve(s, work.b, work.x);
}

/* |b - A x| <= TOLERANCE |b|, without the library's help. */
static bool residual_is_small(void) {
    double residual_squared = 0;
    double load_squared = 0;
    for (int32_t row = 0; row < N; row++) {
        int32_t col[5];
        double val[5];
        double r = work.b[row];
        for (int32_t p = matrix_row(row, col, val) - 1; p >= 0; p--) {
            r -= val[p] * work.x[col[p]];
        }
        residual_squared += r * r;
        load_squared += work.b[row] * work.b[row];
    }
    return residual_squared <= TOLERANCE * TOLERANCE * load_squared;
}

static void print_reading(const emcs *s, const char *name) {
    double value = 0;
    if (emcs_get_number(s, name, &value) == EMCS_OK) {
        board_print_figure(name, (uint32_t)value, "");
    }
}

int main(void) {
    emcs_allocator allocator;
    emcs *s = NULL;
    if (emcs_buffer_allocator(&allocator, buffer, sizeof buffer) < 0 ||
        emcs_create(&s, &allocator) < 0) {
        board_print("the buffer is too small for a handle\n");
        return 1;
    }
    /* The board has neither vectors nor the reduction, so the desktop must measure without them. */
    const bool solved = emcs_set_choice(s, "simd", "none") >= 0 &&
                        emcs_set_choice(s, "reduction", "none") >= 0 &&
                        emcs_set_number(s, "tol", TOLERANCE) >= 0 && set_matrix(s) >= 0 &&
                        emcs_build_coarse(s) >= 0 && solve(s) >= 0;
    const bool right = solved && residual_is_small();
    if (solved) {
        board_print(right ? "the residual meets the tolerance" : "the residual is too large");
    } else {
        board_print(emcs_message(s));
    }
    board_print("\n");
    board_print_figure("unknowns", N, "");
    print_reading(s, "level_count");
    print_reading(s, "iterations");
    print_reading(s, "peak_bytes");
    emcs_destroy(s);
    return !right;
}
