/* Life in a host program: forks, rounding modes, signals and limits. */
#define _DEFAULT_SOURCE
#include "check.h"
#include "shell.h"
#include "solver_fixture.h"
#include "tools/io/container.h"

#include "base/platform.h"

#include <dirent.h>
#include <fenv.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* Waits until every other thread of the process sleeps, where the system shows that. Returns their
 * number, and in *blocked the signals that any of them blocks. */
static int32_t other_threads_asleep(unsigned long long *blocked) {
    int32_t others = 0;
    *blocked = 0;
    DIR *tasks = opendir("/proc/self/task");
    for (const struct dirent *task = tasks == NULL ? NULL : readdir(tasks); task != NULL;
         task = readdir(tasks)) {
        const long id = strtol(task->d_name, NULL, 10);
        char text[4096] = "";
        for (int32_t tries = 0;
             id > 0 && id != getpid() && !contains(text, "State:\tS") && tries < 1000; tries++) {
            usleep(20000);
            snprintf(text, sizeof text, "/proc/self/task/%ld/status", id);
            FILE *file = fopen(text, "r");
            text[file == NULL ? 0 : fread(text, 1, sizeof text - 1, file)] = '\0';
            CHECK(file != NULL && fclose(file) == 0);
        }
        if (contains(text, "SigBlk:")) {
            *blocked |= strtoull(strstr(text, "SigBlk:") + strlen("SigBlk:"), NULL, 16);
            others++;
        }
    }
    CHECK(tasks == NULL || closedir(tasks) == 0);
    return others;
}

TEST(host_child_of_a_fork_solves_rebuilds_and_destroys) {
    struct matrix a = model_matrix("clipped2d", 150, 0);
    double *b = vector_filled(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    double *again = vector_filled(a.rows, 0);
    emcs *s = solver_built(&a, "threads=3");
    unsigned long long blocked = 0;
    CHECK(solver_solves(s, &a, b, x));
    for (int32_t way = 0; way < 3; way++) {
        const int32_t workers = other_threads_asleep(&blocked);
        fflush(stdout);
        const pid_t child = fork();
        if (child == 0) {
            alarm(120); /* a hang is a failure */
            bool right =
                way != 2 || (solver_options(s, "threads=2") && emcs_build_coarse(s) == EMCS_OK);
            right = right && (way == 0 || (emcs_solve(s, b, again) >= 0 &&
                                           vectors_have_equal_bits(a.rows, x, again)));
            right = right &&
                    (way == 0 || !HAVE_THREADS || solver_reading(s, "threads_used") == 4 - way);
            right =
                right && (way == 0 || workers != 2 || other_threads_asleep(&blocked) == 3 - way);
            emcs_destroy(s);
            _exit(!right);
        }
        int status = -1;
        check_context("way %d", way);
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    CHECK(solver_solves(s, &a, b, again));
    emcs_destroy(s);
    free(again);
    free(x);
    free(b);
    matrix_free(&a);
}

TEST(host_workers_take_their_own_faults_and_no_other_signal) {
    struct matrix a = unit_grid(3, 1, 1);
    emcs *s = solver_built(&a, "threads=2");
    unsigned long long blocked = 0;
    if (other_threads_asleep(&blocked) != 1) {
        skip_test("needs /proc, threads, and no emulator");
    } else {
        CHECK((blocked >> (SIGINT - 1) & 1) == 1);
        CHECK((blocked & (1U << (SIGSEGV - 1) | 1U << (SIGBUS - 1) | 1U << (SIGFPE - 1))) == 0);
    }
    emcs_destroy(s);
    matrix_free(&a);
}

TAGGED_TEST(host_rounding_mode_reaches_the_threads, "threads") {
    struct matrix a = model_matrix("clipped2d", 300, 0);
    double *x[2];
    for (int32_t run = 0; run < 2; run++) {
        emcs *s = solver_built(&a, run == 0 ? "threads=1" : "threads=3");
        x[run] = vector_filled(a.rows, 1);
        CHECK(fesetround(FE_UPWARD) == 0);
        const emcs_status status = emcs_solve(s, x[run], x[run]);
        CHECK(fesetround(FE_TONEAREST) == 0 && status >= 0);
        emcs_destroy(s);
    }
    CHECK(vectors_have_equal_bits(a.rows, x[0], x[1]));
    free(x[0]);
    free(x[1]);
    matrix_free(&a);
}

#ifndef ADDRESS_SANITIZED
/* 0 if the system does not tell. */
static double address_space_bytes(void) {
    char text[256] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (file != NULL) {
        CHECK(fgets(text, sizeof text, file) != NULL && fclose(file) == 0);
    }
    return strtod(text, NULL) * (double)sysconf(_SC_PAGESIZE);
}
#endif

TEST(host_address_space_stays_near_peak_bytes) {
#ifdef ADDRESS_SANITIZED
    skip_test("the sanitizer keeps freed memory");
#else
    for (int32_t k = 0; k < 2; k++) {
        struct matrix a = model_matrix(k == 0 ? "clipped3d" : "lognormal2d", k == 0 ? 48 : 200, 0);
        const double before = address_space_bytes();
        emcs *s = solver_built(&a, k == 0 ? "threads=2" : "method=direct");
        CHECK_AT_MOST(address_space_bytes() - before, 1.25 * solver_reading(s, "peak_bytes"));
        emcs_destroy(s);
        CHECK_AT_MOST(address_space_bytes() - before, 2e6);
        matrix_free(&a);
    }
#endif
}

TEST(host_memory_limit_is_kept) {
    struct matrix a = model_matrix("lognormal2d", 100, 0);
    emcs *s = solver_built(&a, "");
    const double needed = solver_reading(s, "peak_bytes");
    emcs_destroy(s);
    s = solver_open(&a, "");
    CHECK_STATUS(s, emcs_set_number(s, "memory_limit", 0.9 * needed), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_NO_MEMORY);
    CHECK(solver_says(s, "memory_limit") && solver_reading(s, "peak_bytes") < needed);
    CHECK(emcs_set_number(s, "memory_limit", needed) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    emcs_destroy(s);
    matrix_free(&a);
}

TEST(host_limits_of_a_container_are_read) {
    shell_reset();
    const struct shell_result *r =
        shell("mkdir -p 1/proc/self 2/proc/self 2/sys/fs/cgroup/pod/job '1/my groups/job' "
              "1/sys/fs/cgroup/cpuacct,cpu && printf %%s \"$PWD\"");
    shell_write("2/proc/self/cgroup", "0::/pod/job\n");
    shell_write("2/sys/fs/cgroup/pod/memory.max", "2000000\n");
    shell_write("2/sys/fs/cgroup/pod/job/memory.max", "max\n");
    shell_write("2/sys/fs/cgroup/pod/cpu.max", "max 100000\n");
    shell_write("2/sys/fs/cgroup/pod/job/cpu.max", "150000 100000\n");
    shell_write("2/proc/self/mountinfo",
                "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n"
                "2 1 0:2 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n");
    shell_write("1/proc/self/cgroup",
                "5:memory:/docker/abc/job\n3:cpu,cpuacct:/docker/abc\nnoise\n");
    shell_write(
        "1/proc/self/mountinfo",
        "2 1 0:2 /docker/abc /my\\040groups ro - cgroup cgroup rw,memory\n"
        "3 1 0:3 /docker/abc /sys/fs/cgroup/cpuacct,cpu ro - cgroup none rw,cpuacct,cpu\nnoise\n");
    shell_write("1/my groups/memory.limit_in_bytes", "3000000\n");
    shell_write("1/my groups/job/memory.limit_in_bytes", "1000000\n");
    shell_write("1/sys/fs/cgroup/cpuacct,cpu/cpu.cfs_quota_us", "75000\n");
    shell_write("1/sys/fs/cgroup/cpuacct,cpu/cpu.cfs_period_us", "100000\n");
    for (int32_t version = 0; version <= 2; version++) {
        char root[sizeof r->out + 16];
        snprintf(root, sizeof root, "%s/%d", r->out, version);
        const struct container_limits limits = container_limits(root);
        CHECK(limits.bytes == (version == 0 ? HUGE_VAL : 1e6 * version));
        CHECK(limits.processors == (version == 0 ? HUGE_VAL : 0.75 * version));
    }
}
