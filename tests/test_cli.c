#include "check.h"
#include "emcs.h"
#include "shell.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GENERAL "%%MatrixMarket matrix coordinate real general\n"
#define SYMMETRIC "%%MatrixMarket matrix coordinate real symmetric\n"

static void prepare(void) {
    shell_reset();
    shell_write("T.mtx", SYMMETRIC "3 3 5\n1 1 2\n2 1 -1\n2 2 2\n3 2 -1\n3 3 2\n");
    shell_write("lopsided.mtx", GENERAL "2 2 4\n1 1 2\n1 2 -1\n2 1 -0.5\n2 2 2\n");
    shell_write("b.txt", "1\n0\n1\n");
    shell_write("k.txt", "2 2 1\n1 1 1\n1 2 3 4\n");
    shell_write("old.mtx", "old");
}

static void check_solution(const struct shell_result *r, const double *expected, int count) {
    const char *sizes = strstr(r->out, "%%MatrixMarket matrix array real general\n");
    if (!CHECK(r->exit_status == 0 && sizes != NULL)) {
        return;
    }
    char *p = strchr(sizes, '\n');
    const long rows = strtol(p, &p, 10);
    CHECK(rows * strtol(p, &p, 10) == count);
    for (int k = 0; k < count; k++) {
        CHECK_NEAR(strtod(p, &p), expected[k], 1e-12);
    }
    CHECK(strcmp(p, "\n") == 0);
}

static void check_failure(const struct shell_result *r, int exit_status, const char *cause) {
    CHECK(r->exit_status == exit_status);
    CHECK(contains(r->err, cause));
}

static void check_nothing_left_or_lost(void) {
    CHECK(strcmp(shell("cat old.mtx")->out, "old") == 0);
    CHECK(!contains(shell("ls -A")->out, ".emcs"));
}

TEST(cli_solves_matrix_market_systems) {
    static const double x[6] = {1, 1, 1, 1.5, 2, 1.5};
    prepare();
    shell_write("two.mtx", "%%MatrixMarket matrix array real general\n3 2\n1 0 1\n1 1 1\n");
    shell_write("upper.mtx", GENERAL "3 3 5\n1 1 2\n1 2 -1\n2 2 2\n2 3 -1\n3 3 2\n");
    check_solution(shell("solve T.mtx b.txt -o x.mtx && cat x.mtx"), x, 3);
    check_solution(shell("solve T.mtx -o -"), x + 3, 3);
    check_solution(shell("cat T.mtx | solve -o - - b.txt"), x, 3);
    check_solution(shell("solve --output=- -- T.mtx - < b.txt"), x, 3);
    check_solution(shell("solve T.mtx two.mtx -o -"), x, 6);
    check_solution(shell("solve upper.mtx b.txt --triangle upper -o -"), x, 3);
    check_solution(shell("solve T.mtx b.txt --triangle upper -o -"), x, 3);
    const struct shell_result *r = shell("solve T.mtx");
    CHECK(number_after(r->out, "unknowns") == 3 && r->err[0] == '\0');
}

TEST(cli_has_a_flag_for_every_option) {
    prepare();
    const struct shell_result *r = shell("solve --nonsense --help | tr - _");
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        CHECK(contains(r->out, emcs_option_name(k)));
    }
    CHECK(contains(shell("solve --version")->out, emcs_version()));
    r = shell("solve T.mtx --json --max-iterations 7 --absolute_tol=1D-30 --method=direct");
    CHECK(number_after(r->out, "\"max_iterations\":") == 7);
    CHECK(number_after(r->out, "\"absolute_tol\":") == 1e-30);
    CHECK(contains(r->out, "\"method\": \"direct\""));
}

TEST(cli_refuses_a_wrong_command_line) {
    static const char *const cases[][2] = {
        {"", "give a matrix file"},
        {"T.mtx --tolerance 1", "unknown flag --tolerance"},
        {"T.mtx --tol", "--tol needs a value"},
        {"T.mtx --tol 1e-8x", "needs a number"},
        {"T.mtx --tol -1", "tol"},
        {"T.mtx --method magic", "direct"},
        {"T.mtx --json=1", "takes no value"},
        {"T.mtx b.txt x.mtx", "one file too many"},
        {"T.mtx -o a -o b", "given twice"},
        {"T.mtx --field k.txt", "not both"},
        {"T.mtx --picture p.png", "need --field"},
        {"T.mtx -o x.vtk", "would hold a .mtx"},
        {"T.mtx -o - --json", "needs standard output"},
        {"- -", "only one file"},
        {"--field k.txt --axis w", "x, y or z"},
        {"--field k.txt -o same --picture ./same", "both name"},
    };
    prepare();
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        check_failure(shell("solve %s", cases[k][0]), 2, cases[k][1]);
    }
}

static void check_json(const struct shell_result *r, const char *status) {
    char member[128];
    snprintf(member, sizeof member, "{\n  \"status\": \"%s\",\n", status);
    CHECK(strncmp(r->out, member, strlen(member)) == 0 && contains(r->out, "\n}\n"));
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        snprintf(member, sizeof member, "\n  \"%s\": ", emcs_reading_name(k));
        const char *first = strstr(r->out, member);
        CHECK(first != NULL && !contains(first + 1, member));
    }
    CHECK(number_after(r->out, "\"total_seconds\":") >= 0);
    CHECK(contains(r->out, "\"effective_permeability\": "));
    CHECK(!contains(r->out, "nan,") && !contains(r->out, "inf,"));
}

TEST(cli_json_is_whole_after_success_and_failure) {
    prepare();
    check_json(shell("solve T.mtx --json"), "ok");
    check_json(shell("solve lopsided.mtx --json"), "not_symmetric");
    check_json(shell("solve --tol --json"), "bad_input");
    check_json(shell("solve T.mtx --json -o missing/x.mtx"), "write_failed");
    const struct shell_result *r = shell("solve --json 'a\"\\\t\xc3\xa9\xff\xed\xa0\x80\xc3'");
    check_json(r, "bad_input");
    CHECK(
        contains(r->out, "\"a\\\"\\\\\\u0009\xc3\xa9\\ufffd\\ufffd\\ufffd\\ufffd\\ufffd: cannot"));
}

TEST(cli_verbose_prints_the_levels_beside_the_report) {
    static const double x[3] = {1, 1, 1};
    prepare();
    CHECK(contains(shell("solve --help")->out, "--verbose"));
    CHECK(!contains(shell("solve T.mtx 2>&1")->out, "level 1"));
    const struct shell_result *r = shell("solve T.mtx --verbose");
    CHECK(r->exit_status == 0 && r->err[0] == '\0');
    CHECK(contains(r->out, "level 1: 3 rows") && contains(r->out, "\nbuilt afresh\nunknowns"));
    CHECK(contains(shell("solve --field k.txt --verbose")->out, "level 1: 4 rows"));

    r = shell("solve T.mtx --verbose --json");
    check_json(r, "ok");
    CHECK(contains(r->err, "level 1: 3 rows") && !contains(r->out, "level 1"));
    r = shell("solve T.mtx b.txt --verbose -o -");
    check_solution(r, x, 3);
    CHECK(contains(r->err, "level 1: 3 rows") && !contains(r->out, "level 1"));

    r = shell("solve lopsided.mtx --verbose");
    CHECK(r->exit_status == 1 && r->out[0] == '\0');
}

/* A line with a near-null vector of no use is built as a hierarchy, and is so slow to solve that
 * the direct solver takes over. */
TEST(cli_verbose_shows_what_solved_the_system) {
    enum { ROWS = 2500 };
    prepare();
    FILE *file = shell_open("line.mtx", "w");
    FILE *vector = file == NULL ? NULL : shell_open("v.txt", "w");
    if (vector == NULL) {
        return;
    }
    fprintf(file, "%s%d %d %d\n1 1 2\n", SYMMETRIC, ROWS, ROWS, 2 * ROWS - 1);
    fprintf(vector, "1\n");
    for (int i = 2; i <= ROWS; i++) {
        fprintf(file, "%d %d 2\n%d %d -1\n", i, i, i, i - 1);
        fprintf(vector, "%d\n", i * i % 1009 % 7 - 3);
    }
    fclose(file);
    fclose(vector);

    const struct shell_result *r =
        shell("solve line.mtx --near-null v.txt --verbose --max-iterations 1");
    CHECK(r->exit_status == 1 && contains(r->out, "\nlevel 2: "));
    r = shell("solve line.mtx --near-null v.txt --verbose");
    CHECK(r->exit_status == 0 && contains(r->out, "direct factor") && !contains(r->out, "level 2"));
}

TEST(cli_remarks_on_near_null_vectors_that_go_unused) {
    static const char *const ignoring[] = {"--method direct", "--coarse none", "--coarse spectral",
                                           "--coarse constrained"};
    static const char *const quiet[] = {"", "--method schwarz", "--coarse aggregation"};
    prepare();
    for (size_t k = 0; k < sizeof ignoring / sizeof ignoring[0]; k++) {
        const struct shell_result *r =
            shell("solve T.mtx --json --near-null b.txt %s", ignoring[k]);
        check_json(r, "ok");
        CHECK(r->exit_status == 0 && contains(r->err, "note: --near-null has no effect"));
        CHECK(contains(r->err, ignoring[k]) && contains(r->out, ignoring[k]));
        CHECK(shell("solve T.mtx %s", ignoring[k])->err[0] == '\0');
    }
    for (size_t k = 0; k < sizeof quiet / sizeof quiet[0]; k++) {
        const struct shell_result *r = shell("solve T.mtx --near-null b.txt %s", quiet[k]);
        CHECK(r->exit_status == 0 && r->err[0] == '\0');
    }
    check_failure(shell("solve T.mtx --near-null b.txt --coarse none --max-iterations 0"), 1,
                  "; --near-null has no effect");
}

TEST(cli_makes_rigid_modes_from_coordinates) {
    /* Springs of stiffness 1 hold two nodes, and join them along x. */
    shell_reset();
    shell_write("K.mtx", "%%MatrixMarket matrix coordinate real symmetric\n4 4 6\n"
                         "1 1 2\n2 2 1.5\n3 3 2\n4 4 1.5\n3 1 -1\n4 2 -0.5\n");
    shell_write("table.txt", "0 0\n1 0\n");
    shell_write("array.mtx", "%%MatrixMarket matrix array real general\n2 2\n0\n1\n0\n0\n");
    for (int32_t k = 0; k < 2; k++) {
        const struct shell_result *r = shell("solve K.mtx --method schwarz --json --coordinates %s",
                                             k == 0 ? "table.txt" : "array.mtx");
        check_json(r, "ok");
        CHECK(number_after(r->out, "\"basis_count\":") == 3);
    }
    shell_write("long.txt", "0 0\n1 0\n2 0\n");
    shell_write("space.txt", "0 0 0\n");
    check_failure(shell("solve K.mtx --coordinates long.txt"), 1, "has 2 nodes");
    check_failure(shell("solve K.mtx --coordinates space.txt"), 1, "have 3 columns");
    check_failure(shell("solve K.mtx --coordinates table.txt --near-null table.txt"), 2,
                  "not both");
}

TEST(cli_succeeds_with_a_remark_at_the_accuracy_limit) {
    prepare();
    shell_write("stiff.mtx", SYMMETRIC "2 2 3\n1 1 1000000000001\n2 1 -1e12\n2 2 1000000000001\n");
    const struct shell_result *r = shell("echo 1 0 | solve stiff.mtx - --tol 1e-10 --json");
    check_json(r, "accuracy_limit");
    CHECK(r->exit_status == 0 && contains(r->err, "note: "));
}

TEST(cli_failure_keeps_an_earlier_file) {
    prepare();
    check_failure(shell("solve lopsided.mtx -o old.mtx"), 1, "symmetric");
    check_failure(shell("solve absent.mtx -o old.mtx"), 1, "absent.mtx: cannot read");
    check_failure(shell("solve . -o old.mtx"), 1, ".: cannot read");
    check_failure(shell("solve T.mtx k.txt -o old.mtx"), 1, "k.txt:2: ");
    check_failure(shell("solve T.mtx -o ."), 1, "cannot write");
    check_failure(shell("solve T.mtx -o old.mtx >&-"), 1, "standard output: cannot write");
    shell_write("wide.txt", "20 20 1 1 1 1 400*1");
    check_failure(shell("mv old.mtx old; (ulimit -f 1; solve --field wide.txt -o old)"
                        "; status=$?; mv old old.mtx; exit $status"),
                  1, "old: cannot write");
    check_nothing_left_or_lost();
}

TEST(cli_never_writes_over_an_input) {
    prepare();
    check_failure(shell("solve old.mtx -o ./old.mtx"), 2, "is an input too");
    check_failure(shell("ln -s old.mtx link; solve T.mtx old.mtx -o link"), 2, "is an input too");
    check_failure(shell("solve - -o old.mtx < old.mtx"), 2, "is an input too");
    check_nothing_left_or_lost();
}

TEST(cli_writes_through_links_and_pipes) {
    static const double x[3] = {1, 1, 1};
    prepare();
    check_solution(shell("mkdir d; ln -s new d/link; solve T.mtx b.txt -o d/link && "
                         "test -h d/link && cat d/new"),
                   x, 3);
    check_solution(shell("mkfifo pipe; solve T.mtx b.txt -o pipe >/dev/null && test -p pipe || "
                         "echo failed > pipe & cat pipe; wait"),
                   x, 3);
    CHECK(contains(shell("chmod 600 old.mtx; solve T.mtx -o old.mtx; ls -l old.mtx")->out,
                   "-rw-------"));
    check_failure(shell("ln -s loop loop; solve T.mtx -o loop"), 1, "loop: cannot write");
    shell_write("long.txt", "200 200 1 1 1 1 40000*0");
    const struct shell_result *r =
        shell("(solve --field long.txt -o -; echo status $? >&2) | true");
    CHECK(contains(r->err, "standard output: cannot write") && number_after(r->err, "status") == 1);
}

TEST(cli_examples_find_the_known_solutions) {
    shell_reset();
    /* The value of a banded elimination. */
    CHECK_NEAR(number_after(shell("program first")->out, "u ="), 0.0538576, 1e-6);
    /* The integral of (1/2 - t) / k from 0 to 1/2. */
    double middle = 0;
    for (int e = 0; e < 256; e++) {
        middle += (0.5 - (e + 0.5) / 512) / (e % 8 >= 2 && e % 8 < 6 ? 1e4 : 1) / 512;
    }
    CHECK_NEAR(number_after(shell("program supports")->out, "u ="), middle, 1e-6);
    /* The continuous problem has 0.0736714. */
    const struct shell_result *r = shell("program own_cg");
    CHECK_NEAR(number_after(r->out, "u ="), 0.0736714, 1e-5);
    CHECK_AT_MOST(number_after(r->out, "after"), 25);
}
