#define _POSIX_C_SOURCE 200809L
#include "race.h"

#include <math.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATH_SIZE = 4096 };

/* A true residual this many times both the tolerance and emcs's is a failure, not rounding. */
static const double FAILED_RESIDUAL_FACTOR = 100;

bool has_converged(const double *figure, const double *ours) {
    return figure[RESIDUAL] <= FAILED_RESIDUAL_FACTOR * fmax(CONTEST_TOLERANCE, ours[RESIDUAL]);
}

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

double median(int32_t count, double *values) {
    qsort(values, (size_t)count, sizeof *values, ascending);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

bool bench_matrix(const struct bench *bench, struct problem problem, bool permuted,
                  struct matrix *a) {
    if (problem_needs_data(problem.name) && bench->data == NULL) {
        return false;
    }
    problem.data = bench->data;
    require(problem_matrix(problem, a), "a problem could not be built");
    if (permuted) {
        const struct matrix shuffled = matrix_shuffle(a, 1, NULL);
        matrix_free(a);
        *a = shuffled;
    }
    return true;
}

/* OpenBLAS falls back to slow kernels on a processor whose model it does not know. */
const char *openblas_core_type(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) {
        return "SkylakeX";
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return "Haswell";
    }
#endif
    return NULL;
}

/* Becomes the contestant, with its libraries on one thread. */
static _Noreturn void entrant_execute(const struct entrant *entrant, const char *program,
                                      const char *file) {
    const char *core_type = openblas_core_type();
    if (core_type != NULL) {
        setenv("OPENBLAS_CORETYPE", core_type, 1);
    } else {
        unsetenv("OPENBLAS_CORETYPE");
    }
    unsetenv("OPENBLAS_L2_SIZE");
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    setenv("OMP_THREAD_LIMIT", "1", 1);
    setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", 1);
    setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", 1);
    if (entrant->two_ranks) {
        execlp("mpirun", "mpirun", "-n", "2", program, file, entrant->setting, (char *)NULL);
    } else {
        execl(program, program, file, entrant->setting, (char *)NULL);
    }
    perror(program);
    _exit(EXIT_FAILURE);
}

static struct result entrant_run(const struct bench *bench, const struct entrant *entrant,
                                 const char *file) {
    char program[PATH_SIZE];
    int ends[2];
    snprintf(program, sizeof program, "%s/%s", bench->folder, entrant->program);
    require(fflush(stdout) == 0 && pipe(ends) == 0, "cannot make a pipe");
    const pid_t child = fork();
    require(child >= 0, "cannot start a process");
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        entrant_execute(entrant, program, file);
    }
    close(ends[1]);
    FILE *output = fdopen(ends[0], "r");
    struct result result = {{0}};
    int status = 0;
    require(output != NULL && result_read(output, &result) && waitpid(child, &status, 0) == child &&
                status == 0 && fclose(output) == 0,
            "a contestant failed");
    return result;
}

/* One round of one entrant. `primed` says that the run just before leaves this one warm. */
static struct result entrant_measure(const struct bench *bench, const struct entrant *entrant,
                                     const char *file, bool primed) {
    if (bench->timing == WARM) {
        if (!primed) {
            (void)entrant_run(bench, entrant, file);
        }
        return entrant_run(bench, entrant, file);
    }
    sleep(bench->pause);
    const struct result cold = entrant_run(bench, entrant, file);
    struct result result = bench->timing == COLD ? cold : entrant_run(bench, entrant, file);
    result.figure[COLD_TOTAL] = cold.figure[TOTAL];
    return result;
}

void race(const struct bench *bench, const struct matrix *a, int32_t count,
          const struct entrant *entrants, struct result *medians) {
    char file[PATH_SIZE];
    const int32_t rounds = bench->rounds;
    double *samples = allocate_or_exit((size_t)count * FIGURES * (size_t)rounds, sizeof *samples);
    snprintf(file, sizeof file, "%s/matrix.bin", bench->folder);
    matrix_save(file, a);
    double freed = 0; /* megabytes, by the last run */
    for (int32_t round = 0; round < rounds; round++) {
        for (int32_t e = 0; e < count; e++) {
            /* An entrant's need is known from its first round, unless it is spread over ranks. */
            const bool primed = round > 0 && !entrants[e].two_ranks &&
                                freed >= samples[(e * FIGURES + MEGABYTES) * rounds];
            const struct result result = entrant_measure(bench, &entrants[e], file, primed);
            freed = result.figure[MEGABYTES];
            for (int32_t f = 0; f < FIGURES; f++) {
                samples[(e * FIGURES + f) * rounds + round] = result.figure[f];
            }
        }
    }
    for (int32_t k = 0; k < count * FIGURES; k++) {
        medians[k / FIGURES].figure[k % FIGURES] = median(rounds, samples + k * rounds);
    }
    remove(file);
    free(samples);
}
