#define _POSIX_C_SOURCE 200809L
#include "race.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATH_SIZE = 4096 };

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

/* Becomes the contestant, with its libraries on one thread. */
static _Noreturn void entrant_execute(const struct entrant *entrant, const char *program,
                                      const char *file) {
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
    struct result result;
    int status = 0;
    require(output != NULL && result_read(output, &result) && waitpid(child, &status, 0) == child &&
                status == 0 && fclose(output) == 0,
            "a contestant failed");
    return result;
}

void race(const struct bench *bench, const struct matrix *a, int32_t count,
          const struct entrant *entrants, struct result *medians) {
    char file[PATH_SIZE];
    const int32_t rounds = bench->rounds;
    double *samples = allocate_or_exit((size_t)count * FIGURES * (size_t)rounds, sizeof *samples);
    snprintf(file, sizeof file, "%s/matrix.bin", bench->folder);
    matrix_save(file, a);
    for (int32_t round = 0; round < rounds; round++) {
        for (int32_t e = 0; e < count; e++) {
            sleep(bench->pause);
            const struct result result = entrant_run(bench, &entrants[e], file);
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
