/* The build on many subdomains of the caller's, no two of which share a pattern. */
#include "parts.h"
#include "tools/models/random.h"

#include <stdlib.h>

/* A subdomain is 15 lines of a grid 10 wide, with up to PAIRS couplings more. */
enum { WIDTH = 10, SUBDOMAIN_ROWS = 15 * WIDTH, PAIRS = 12, MOST_ROW_ENTRIES = 6 };

/* On malloc: each row's partner within its subdomain, or the row itself. */
static int32_t *random_partners(int32_t n) {
    int32_t *partner = allocate_or_exit((size_t)n, sizeof *partner);
    uint64_t state = 1;
    for (int32_t i = 0; i < n; i++) {
        partner[i] = i;
    }
    for (int32_t first = 0; first < n; first += SUBDOMAIN_ROWS) {
        for (int32_t pair = 0; pair < PAIRS; pair++) {
            const int32_t i = first + random_below(&state, SUBDOMAIN_ROWS);
            const int32_t j = first + random_below(&state, SUBDOMAIN_ROWS);
            if (partner[i] == i && partner[j] == j) {
                partner[i] = j;
                partner[j] = i;
            }
        }
    }
    return partner;
}

/* The five-point Laplacian on a long strip, plus a unit coupling between partners. */
static struct matrix strip_matrix(int32_t n) {
    int32_t *partner = random_partners(n);
    const struct matrix a = matrix_create(n, (size_t)n * MOST_ROW_ENTRIES);
    for (int32_t i = 0, p = 0; i < n; i++) {
        const int32_t neighbours[MOST_ROW_ENTRIES - 1] = {
            i - WIDTH, i % WIDTH > 0 ? i - 1 : -1, (i + 1) % WIDTH > 0 ? i + 1 : -1, i + WIDTH,
            partner[i] != i ? partner[i] : -1};
        a.col[p] = i;
        a.val[p++] = partner[i] != i ? 5 : 4;
        for (int32_t k = 0; k < MOST_ROW_ENTRIES - 1; k++) {
            if (neighbours[k] >= 0 && neighbours[k] < n) {
                a.col[p] = neighbours[k];
                a.val[p++] = -1;
            }
        }
        a.ptr[i + 1] = p;
    }
    free(partner);
    return a;
}

static struct matrix strip_subdomains(int32_t count) {
    const struct matrix sets = matrix_create(count, (size_t)count * SUBDOMAIN_ROWS);
    for (int32_t i = 0; i < count * SUBDOMAIN_ROWS; i++) {
        sets.col[i] = i;
        sets.ptr[i / SUBDOMAIN_ROWS + 1] = i + 1;
    }
    return sets;
}

/* With no coarse space, the build is the local factors. */
static double time_build(const struct matrix *a, const struct matrix *subdomains) {
    emcs *s = NULL;
    require(emcs_create(&s, NULL) == EMCS_OK, "no handle");
    succeed(s, emcs_set_choice(s, "method", "schwarz"));
    succeed(s, emcs_set_choice(s, "coarse", "none"));
    succeed(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val));
    succeed(s, emcs_set_subdomains(s, subdomains->rows, subdomains->ptr, subdomains->col));
    const double start = seconds_now();
    succeed(s, emcs_build_coarse(s));
    const double seconds = seconds_now() - start;
    emcs_destroy(s);
    return seconds;
}

void part_subdomains(const struct bench *bench) {
    static const int32_t counts[] = {500, 4000, 16000};
    double *times = constant_vector(bench->rounds, 0);
    printf("\nSubdomains of %d rows, each with its own pattern, on one core\n\n"
           "| subdomains | build, s | µs a subdomain |\n|--:|--:|--:|\n",
           SUBDOMAIN_ROWS);
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++) {
        struct matrix a = strip_matrix(counts[k] * SUBDOMAIN_ROWS);
        struct matrix subdomains = strip_subdomains(counts[k]);
        for (int32_t round = 0; round < bench->rounds; round++) {
            times[round] = time_build(&a, &subdomains);
        }
        const double seconds = median(bench->rounds, times);
        printf("| %d | %.3f | %.1f |\n", counts[k], seconds, 1e6 * seconds / counts[k]);
        matrix_free(&subdomains);
        matrix_free(&a);
    }
    free(times);
}
