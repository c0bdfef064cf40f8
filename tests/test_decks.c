#include "check.h"
#include "field_fixture.h"
#include "shell.h"
#include "tools/field/listing.h"

#include <math.h>
#include <string.h>

#define GRID "DIMENS\n2 2 2 /\nDX\n8*1 /\nDY\n8*1 /\nDZ\n8*1 /\n"
#define PERMS "PERMX\n8*1 /\nPERMY\n8*1 /\nPERMZ\n8*1 /\n"

TEST(readers_apply_the_keywords_of_a_deck) {
    got.included = "-- a part\npermx -- in mD\n1 2 3 4 2*5\n7 8/ the rest is a comment\n";
    read_field_text(
        "RUNSPEC\nTITLE\nCOPY of a model\nDIMENS\n2 2 2 /\nOIL\nSTART\n1 'JAN' 2000 /\nGRID\n"
        "RPTGRID\nDX PERMX /\nDX\n10 20 10 20 /\nDYV\n3 4 /\nDZ\n4*1 4*2 /\n"
        "INCLUDE\n'a folder/k.inc' /\n"
        "COPY\n'PERMX' 'PERMY' /\nPERMX PERMZ /\n/\n"
        "MULTIPLY\nPERMZ 0.5 4* 2 2 /\nPERMY 10 1 1 /\n/\n"
        "BOX\n2 2 1 2 1 1 /\nNTG\n0.5 0.25 /\nEQUALS\nPERMZ 100 /\nSATNUM 3 /\n/\nENDBOX\n"
        "ADD\nPERMZ 1 1 1 1 1 1 1 /\n/\nACTNUM\n7*1 0 /\n"
        "SKIP\nPERMX\n8*0 /\nENDSKIP\nPROPS\nINCLUDE\n/\n");
    CHECK(got_samples(0, 2, 2, 2, (double[]){1, 1, 3, 1, 5, 5, 7, 0}));
    CHECK(got_samples(1, 2, 2, 2, (double[]){10, 1, 30, 1, 50, 5, 70, 0}));
    CHECK(got_samples(2, 2, 2, 2, (double[]){2, 100, 3, 100, 2.5, 2.5, 3.5, 0}));
    for (int32_t k = 0; k < 6 && got.read; k++) {
        CHECK(field_width(&got.field, k / 2, k % 2) == ((double[]){10, 20, 3, 4, 1, 2})[k]);
    }
    CHECK(got.text.remarks.text[0] == '\0');
}

TEST(readers_keep_the_order_of_a_deck) {
    got.included = "PERMX\n3*5 /\nENDINC\nPERMX\n3*1 /\n";
    read_field_text("TITLE\n\nDIMENS\n1 1 3 /\nDXV\n4 /\nEQUALS\nDX 6 /\n/\nDZ\n2 /\nINCLUDE\nk /\n"
                    "MULTIPLY\nDZ 9 4* 2 2 /\nDZ 0 4* 3 3 /\n/\nSKIP100\nPERMX\n3*2 /\nENDSKIP\n");
    if (CHECK(got_samples(2, 1, 1, 3, (double[]){5, 5, 0}) && got_remark("DZ of 0 are closed"))) {
        CHECK(field_width(&got.field, 0, 0) == 6 && field_length(&got.field, 2, 0, 3) == 20);
    }
}

TEST(readers_give_corner_points_their_mean_sizes) {
    /* The grid is turned in plan, and its cell is a wedge. */
    read_field_text(
        "SPECGRID\n1 1 1 1 F /\nCOORD\n0 0 0 0 0 9  3 4 0 3 4 9\n-8 6 0 -8 6 9  -5 10 0 -5 10 9 /\n"
        "ZCORN\n4*1 2 4 2 4 /\nPERMX\n7 /\n");
    if (CHECK(got_remark("no PERMZ"))) {
        CHECK_NEAR(field_width(&got.field, 0, 0), sqrt(26), 1e-14);
        CHECK_NEAR(got.field.listing->volume[0], 100, 1e-12);
        CHECK_NEAR(field_width(&got.field, 1, 0), 10, 1e-14);
        CHECK_NEAR(field_width(&got.field, 2, 0), 2, 1e-14);
    }
}

TEST(readers_name_what_a_deck_says_in_vain) {
    static const char *const cases[][2] = {
        {GRID PERMS "MULITPLY\n'PERMZ' 0.1 /\n/\n", "the word MULITPLY is not known"},
        {GRID PERMS "MULTIPLY\nPERMZZZ 0.1 /\n/\n", "the array PERMZZZ is not known"},
        {GRID PERMS "EQUALS\n'PERMXY' 1 /\n/\n", "PERMXY is not applied"},
        {GRID PERMS "NONNC\nNNC\n1 1 1 2 2 2 1 /\n/\n", "NONNC is not applied"},
        {GRID PERMS "OPERATE\nPERMX 6* MULTX PERMY 2 /\n/\n", "OPERATE is not applied"},
        {GRID PERMS "CARFIN\n'L' 6*1 3*2 /\nPERMX\n8*5 /\nENDFIN\n", "CARFIN is not applied"},
        {"DIMENS\n2 2 2 /\n" PERMS, "counts as 1"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        read_field_text(cases[k][0]);
        CHECK(got_remark(cases[k][1]) &&
              got_samples(0, 2, 2, 2, (double[]){1, 1, 1, 1, 1, 1, 1, 1}));
    }
}

TEST(readers_refuse_a_deck_by_its_cause) {
    static const char *const cases[][2] = {
        {PERMS, "f:1: PERMX needs the grid's size"},
        {GRID, "the deck has no PERMX"},
        {GRID "PERMX\n7*1 /\n", "f:10: PERMX needs 8 values, but has only 7"},
        {GRID "PERMX\n9*1 /\n", "at least 9"},
        {GRID "PERMX\n8*1", "the file ends before the /"},
        {GRID "PERMX\n7*1\nPERMY\n8*1 /\n", "found 'PERMY'"},
        {GRID "PERMX\n7*1 1,5 /\n", "at least 9"},
        {GRID PERMS "MULTFLT\nF 0 /\n/\n", "the fault 'F', which FAULTS does not have"},
        {GRID PERMS "MULTX\n8*-1 /\n", "the multipliers along x come to -1"},
        {GRID PERMS "INCLUDE\n'$HOME/k' /\n", "the alias $HOME"},
        {GRID "PERMX\n7*1 -1 /\n", "negative in the active cell (2, 2, 2)"},
        {GRID "EQUALS\nPERMX 1 1 1 /\n/\n", "not given in the active cell (2, 1, 1)"},
        {GRID "COPY\nPERMY PERMX /\n/\n", "COPY needs PERMY"},
        {GRID PERMS "BOX\n1 3 1 1 1 1 /\n", "names cell 3 along x"},
        {GRID PERMS "DZ\n4*1 4*-1 /\n", "DZ is -1 in layer 2"},
        {GRID PERMS "SKIP\n", "SKIP has no ENDSKIP"},
        {GRID "SPECGRID\n2 2 3 /\n", "the grid had 2 before"},
        {"DIMENS\n9999 9999 9999 /\n", "at most 306783378 cells"},
        {"DIMENS\n600 600 600 /\nDX\n216000000*1 /\nPERMX\n1 2 3 /\n", "has only 3"},
        {GRID "INCLUDE\nitself /\n", "does a file include itself?"},
    };
    got.included = "INCLUDE\nitself /\n";
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        read_field_text(cases[k][0]);
        CHECK(got_refusal(cases[k][1]));
    }
}

TEST(cli_follows_includes_and_spares_them) {
    shell_reset();
    shell("mkdir -p model/grid");
    shell_write("model/A.DATA", GRID "INCLUDE\n'grid\\k.grdecl' /\n");
    shell_write("model/grid/k.grdecl", "INCLUDE\nmore.inc /\n");
    shell_write("model/grid/more.inc", "PERMX\n8*3 /\n");
    CHECK_NEAR(number_after(shell("solve --field model/A.DATA")->out, "effective permeability"), 3,
               1e-7);
    const struct shell_result *r =
        shell("solve --field model/A.DATA --blocks 2x2x2 -o model/grid/k.grdecl");
    CHECK(r->exit_status == 1 && contains(r->err, "would replace this input"));
    shell_write("model/grid/more.inc", "INCLUDE\n./more.inc /\n");
    CHECK(contains(shell("solve --field model/A.DATA")->err, "the file includes itself"));
    shell_write("model/grid/more.inc", "INCLUDE\n/dev/null /\n");
    CHECK(contains(shell("solve --field model/A.DATA")->err, "not a regular file"));
    CHECK(contains(shell("rm model/grid/more.inc; solve --field model/A.DATA")->err,
                   "k.grdecl:2: INCLUDE: model/grid/more.inc: cannot read"));
}

TEST(readers_take_the_keywords_of_a_deck_as_opm_flow_does) {
    static const struct {
        const char *text;
        double kz[2]; /* of each layer */
    } cases[] = {
        {GRID PERMS "MULTIPLY\nPERMX 2 1 1 1 1 1 1 /\nPERMZ 3 4* 2 2 /\n/\n", {1, 3}},
        {GRID PERMS "BOX\n1 1 1 1 1 1 /\nEDIT\nMULTIPLY\nPERMZ 3 /\n/\n", {3, 3}},
        {GRID PERMS "PERMZ\n4*2, 4*5 /\nMULTIPLY\nPERMZ, 2 /\n/\n", {4, 10}},
        {GRID PERMS "PERMZ  2 layers, in mD/10\n8*7 /\n", {7, 7}},
        {"RUNSPEC\nTITLE\n-- a comment\nSummary of it\nGRID\n" GRID PERMS, {1, 1}},
        {GRID "BOX\n1 2 1 2 1 1 /\nPERMR\n4*1 /\nPERMTHT\n4*1 /\nPERMZ\n4*6 /\n", {6, 6}},
        {GRID PERMS "FLUXNUM\n4*1 4*2 /\nMULTIREG\nPERMZ 9 2 F /\n/\n", {1, 9}},
        {GRID PERMS "EQUALS\nNTG 0 4* 2 2 /\n/\n", {1, 0}},
        {GRID PERMS "PORO\n4*0 4*0.2 /\n", {0, 1}},
        {GRID PERMS "PORO\n4*0.1 4*0.2 /\nMINPV\n0.15 /\n", {0, 1}},
        {GRID PERMS "EDIT\nMULTIPLY\nPORV 0 4* 1 1 /\n/\n", {0, 1}},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const double *z = cases[k].kz;
        read_field_text(cases[k].text);
        CHECK(got_samples(2, 2, 2, 2, (double[]){z[0], z[0], z[0], z[0], z[1], z[1], z[1], z[1]}));
        CHECK(got.text.remarks.text[0] == '\0');
    }
}

TEST(cli_names_what_is_not_applied_after_k_and_in_the_json) {
    shell_reset();
    shell("mkdir rock");
    shell_write("rock/k", PERMS);
    shell_write("a", "PATHS\n'R' 'rock' /\n/\n" GRID
                     "INCLUDE\n'$R/k' /\nmultregp\n1 0 /\n/\nOLDTRAN\nPROPS\nINCLUDE\nfluids /\n");
    CHECK(contains(shell("solve --field a")->out,
                   "permeability  1\nnot applied             MULTREGP OLDTRAN\n"));
    CHECK(contains(shell("solve --field a --json")->out,
                   "\"not_applied\": [\"MULTREGP\", \"OLDTRAN\"]"));
    CHECK(contains(shell("echo 1 > fluids; solve --field a -o fluids")->err,
                   "would replace this input"));
}

TAGGED_TEST(readers_end_includes_that_branch, "slow") {
    got.included = "PERMX\n1000000*1 /\n";
    char text[8192] = "DIMENS\n100 100 100 /\n";
    for (size_t used = strlen(text); used + 20 < sizeof text;) {
        used += (size_t)snprintf(text + used, sizeof text - used, "INCLUDE\nk /\n");
    }
    read_field_text(text);
    CHECK(got_refusal("does an INCLUDE repeat?"));
}
