/* The test harness. The Makefile finds each line that starts with TEST or TAGGED_TEST. */
#ifndef TESTS_CHECK_H
#define TESTS_CHECK_H

#include <stdbool.h>

#define TEST(name)                                                                                 \
    void test_##name(void);                                                                        \
    void test_##name(void)

/* The tags are "slow", "threads" for a test that starts some, and "portable" for the few that also
 * run under emulation: arithmetic at its limits, the factor and the vector kernels. */
#define TAGGED_TEST(name, tags) TEST(name)

/* A failed check is printed, fails its test, and gives false. The test goes on. */
#define CHECK(condition) ((condition) ? true : check_failed(__FILE__, __LINE__, #condition))
#define CHECK_NEAR(value, expected, tolerance)                                                     \
    check_near(__FILE__, __LINE__, #value, value, expected, tolerance)
#define CHECK_AT_MOST(value, limit) check_at_most(__FILE__, __LINE__, #value, value, limit)

void check_report(const char *file, int line, const char *what);
bool check_near(const char *file, int line, const char *what, double value, double expected,
                double tolerance);
bool check_at_most(const char *file, int line, const char *what, double value, double limit);

static inline bool check_failed(const char *file, int line, const char *what) {
    check_report(file, line, what);
    return false;
}

/* Names the case that a loop is at, in the manner of printf, for any failure that follows. */
void check_context(const char *format, ...);

/* Marks the test as skipped, and says why. */
void skip_test(const char *reason);

/* The path of a file of the public data, valid until the next call. Without DATA= it is NULL, and
 * the test is marked as skipped. */
const char *data_path(const char *name);

#endif
