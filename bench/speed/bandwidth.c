/* Each phase's bytes against the machine's bandwidth. This file holds the library itself, to time
 * its parts and to count what they read and write. An array counts once for each pass over it. */
#include "emcs.c" /* NOLINT(bugprone-suspicious-include) */

#include "parts.h"

#include <stdlib.h>

enum { STREAM_DOUBLES = 1 << 25, REPEATS = 10, WORD = sizeof(double) };

static double read_bandwidth(const emcs *s) {
    double *x = constant_vector(2 * STREAM_DOUBLES, 1);
    double sums[LANES];
    double times[REPEATS];
    for (int32_t k = 0; k < REPEATS; k++) {
        const double start = seconds_now();
        s->env.kernels.stream.dot(STREAM_DOUBLES, x, x + STREAM_DOUBLES, sums);
        times[k] = seconds_now() - start;
    }
    free(x);
    return 2.0 * WORD * STREAM_DOUBLES / median(REPEATS, times);
}

/* The slices and the basis of every level, which a cycle reads twice. */
static double hierarchy_bytes(const struct automatic *hierarchy, double *rows) {
    double bytes = 0;
    for (const struct sliced_level *level = hierarchy->finest; level != NULL;
         level = level->coarser) {
        const int32_t count = level->layout.slice_count;
        const double vectors =
            level->slices.earlier.start[count] + level->slices.later.start[count];
        bytes += WORD * (LANES * vectors + ROW_SUPPORTS * level->transfer.rows);
        bytes += (double)count * (WORD * BLOCK_STORAGE + LANES * sizeof(uint32_t));
        *rows += level->transfer.rows;
    }
    return bytes;
}

static double seconds_to_apply(struct linear_operator map, const struct pcg *pcg) {
    double times[REPEATS];
    for (int32_t k = 0; k < REPEATS; k++) {
        double dot = 0;
        const double start = seconds_now();
        (void)map.apply(map.self, 1, pcg->r, pcg->z, &dot);
        times[k] = seconds_now() - start;
    }
    return median(REPEATS, times);
}

static double seconds_to_update(struct pcg *pcg) {
    double times[REPEATS];
    for (int32_t k = 0; k < REPEATS; k++) {
        double sums[LANES];
        struct pcg_job job = {.pass = PASS_TURN};
        const double start = seconds_now();
        pcg_run(pcg, &job, NULL);
        job.pass = PASS_DESCEND;
        pcg_run(pcg, &job, sums);
        times[k] = seconds_now() - start;
    }
    return median(REPEATS, times);
}

static void phase_print(const char *problem, const char *phase, double bytes, double seconds,
                        double bandwidth) {
    printf("| %s | %s | %.0f | %.1f | %.1f | %.0f%% |\n", problem, phase, bytes / 1e6,
           seconds * 1e3, bytes / seconds / 1e9, 100 * bytes / seconds / bandwidth);
}

static void phases_print(emcs *s, const char *name, const struct matrix *a, double bandwidth) {
    /* Vector passes: 3 forward, 2 for the remainder, 1 + 2 for the transfers, 3 backward; 5 + 3 in
     * CG. */
    enum { CYCLE_PASSES = 11, UPDATE_PASSES = 8, PRODUCT_PASSES = 3 };
    double *b = constant_vector(a->rows, 1);
    const double start = seconds_now();
    succeed(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val));
    const double imported = seconds_now();
    succeed(s, emcs_build_coarse(s));
    const double built = seconds_now();
    succeed(s, emcs_solve(s, b, b));

    struct pcg *pcg = &s->narrow.pcg;
    const double vector = (double)WORD * a->rows;
    const double matrix = 12.0 * a->ptr[a->rows] + vector / 2;
    double rows = 0;
    const double stored = hierarchy_bytes(&s->preconditioner.automatic, &rows);
    phase_print(name, "copy and check", 2 * matrix, imported - start, bandwidth);
    phase_print("", "build, at least", matrix + stored, built - imported, bandwidth);
    phase_print("", "one V-cycle", 2 * stored + CYCLE_PASSES * WORD * rows,
                seconds_to_apply(pcg->preconditioner, pcg), bandwidth);
    phase_print("", "one product", matrix + PRODUCT_PASSES * vector,
                seconds_to_apply(pcg->matrix, pcg), bandwidth);
    phase_print("", "one vector update", UPDATE_PASSES * vector, seconds_to_update(pcg), bandwidth);
    free(b);
}

void part_bandwidth(const struct bench *bench) {
    static const struct problem problems[] = {{.name = "clipped2d"}, {.name = "clipped3d"}};
    double bandwidth = 0;
    for (size_t k = 0; k < sizeof problems / sizeof *problems; k++) {
        emcs *s = NULL;
        struct matrix a;
        require(emcs_create(&s, NULL) == EMCS_OK, "no handle");
        if (k == 0) {
            bandwidth = read_bandwidth(s);
            printf("\nBytes moved, against the %.1f GB/s at which one core reads memory\n\n"
                   "| problem | phase | MB | ms | GB/s | of the bandwidth "
                   "|\n|---|---|--:|--:|--:|--:|\n",
                   bandwidth / 1e9);
        }
        (void)bench_matrix(bench, problems[k], false, &a);
        phases_print(s, problems[k].name, &a, bandwidth);
        matrix_free(&a);
        emcs_destroy(s);
    }
}
