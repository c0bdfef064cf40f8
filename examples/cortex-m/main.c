/* -div(k grad u) = 1 on a square with u = 0 around it, where k is 1e6 on islands and 1 between.
 * There is no operating system, no heap and no stdio: emcs works in one static buffer. */
#include "board.h"
#include "emcs.h"

#include <stdbool.h>

enum { SIDE = 39, N = SIDE * SIDE };

/* Ample, for the run on the desktop. The board gets exactly the `peak_bytes` that it prints. */
#ifndef BUFFER_BYTES
#define BUFFER_BYTES (4 << 20)
#endif

#define CONTRAST 1e6
#define TOLERANCE 1e-6

static int32_t ptr[N + 1], col[5 * N];
static double val[5 * N], b[N], x[N];
static char buffer[BUFFER_BYTES];

static double conductivity(int32_t i, int32_t j) {
    return i % 8 / 3 == 1 && j % 8 / 3 == 1 ? CONTRAST : 1;
}

static void assemble(void) {
    int32_t p = 0;
    for (int32_t row = 0; row < N; row++) {
        const int32_t i = row % SIDE;
        const int32_t j = row / SIDE;
        const int32_t diagonal = p++;
        col[diagonal] = row;
        for (int32_t face = 0; face < 4; face++) {
            const int32_t ni = i + (face == 0) - (face == 1);
            const int32_t nj = j + (face == 2) - (face == 3);
            const double coupling = 2 / (1 / conductivity(i, j) + 1 / conductivity(ni, nj));
            val[diagonal] += coupling;
            if (ni >= 0 && ni < SIDE && nj >= 0 && nj < SIDE) {
                col[p] = nj * SIDE + ni;
                val[p++] = -coupling;
            }
        }
        ptr[row + 1] = p;
        b[row] = 1.0 / N;
    }
}

/* |b - A x| <= TOLERANCE |b|, without the library's help. */
static bool residual_is_small(void) {
    double residual_squared = 0;
    double load_squared = 0;
    for (int32_t row = 0; row < N; row++) {
        double r = b[row];
        for (int32_t p = ptr[row]; p < ptr[row + 1]; p++) {
            r -= val[p] * x[col[p]];
        }
        residual_squared += r * r;
        load_squared += b[row] * b[row];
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
    assemble();
    emcs_allocator allocator;
    emcs *s = NULL;
    if (emcs_buffer_allocator(&allocator, buffer, sizeof buffer) < 0 ||
        emcs_create(&s, &allocator) < 0) {
        board_print("the buffer is too small for a handle\n");
        return 1;
    }
    const bool solved = emcs_set_choice(s, "simd", "none") >= 0 &&
                        emcs_set_number(s, "tol", TOLERANCE) >= 0 &&
                        emcs_set_matrix(s, N, ptr, col, val) >= 0 && emcs_build_coarse(s) >= 0 &&
                        emcs_solve(s, b, x) >= 0;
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
