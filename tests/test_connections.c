/* The conductances of decks, and what follows from them. */
#include "check.h"
#include "field_fixture.h"
#include "shell.h"
#include "tools/field/neighbours.h"

#include <math.h>

/* Slanted pillars, and a fault between the two columns whose throw changes sign. */
static const char FAULTED_DECK[] = "DIMENS\n2 1 3 /\n"
                                   "COORD\n"
                                   "0 0 0 2 0 20  10 0 0 13 1 20  22 0 0 24 0 20\n"
                                   "1 12 0 2 12 20  11 10 0 13 11 20  21 13 0 24 12 20 /\n"
                                   "ZCORN\n"
                                   "1 2 4 5 1 3 1 4  4 5 8 8 5 6 5 7\n"
                                   "4 5 8 8 5 6 5 7  6 7 9 11 6 9 8 9\n"
                                   "6 7 9 11 6 9 8 9  9 11 13 14 10 12 12 12 /\n"
                                   "PERMX\n"
                                   "100 20 300 40 50 600 /\n"
                                   "PERMY\n"
                                   "6*1 /\n"
                                   "PERMZ\n"
                                   "10 2 30 4 5 60 /\n"
                                   "PORO\n"
                                   "6*0.2 /\n"
                                   "NTG\n"
                                   "1 0.5 0.8 1 1 0.9 /\n";

#define COLUMN(dz) "DIMENS\n1 1 3 /\nDX\n3*2 /\nDY\n3*2 /\nDZ\n" dz " /\nPERMX\n3*1 /\n"
#define PAIRS "DIMENS\n2 1 2 /\nDX\n4*1 /\nDY\n4*1 /\nDZ\n4*1 /\nPERMX\n4*8 /\n"

static double conductance_between(int64_t cell, int64_t other) {
    const struct field *f = &got.field;
    double sum = 0;
    int32_t at[3];
    field_place(f, cell, at);
    for (int32_t k = 0; k < further_count(f, cell); k++) {
        const struct neighbour n = further_neighbour(f, cell, at, k);
        sum += n.cell == other ? n.conductance : 0;
    }
    return sum;
}

/* The values are OPM Flow 2022.10's transmissibilities of this deck, over its Darcy constant. */
TEST(connections_across_a_fault_are_those_of_opm_flow) {
    static const struct {
        int32_t cell, other;
        double conductance;
    } known[] = {{0, 1, 37.12972}, {0, 2, 572.925},  {0, 3, 6.349124}, {1, 2, 16.78218},
                 {1, 3, 105.2284}, {1, 4, 1.426033}, {2, 3, 78.49373}, {2, 4, 294.8802},
                 {2, 5, 50.45008}, {3, 4, 21.99893}, {3, 5, 392.7853}, {4, 5, 230.3355}};
    if (CHECK(read_field_text(FAULTED_DECK) &&
              got.field.listing->count == sizeof known / sizeof *known)) {
        for (size_t k = 0; k < sizeof known / sizeof *known; k++) {
            CHECK_NEAR(conductance_between(known[k].other, known[k].cell) / known[k].conductance, 1,
                       2e-6);
        }
    }
}

/* So are these sums. */
TEST(cli_writes_the_network_of_spe9_as_opm_flow_has_it) {
    static const struct {
        const char *deck;
        double sum;
    } known[] = {{"SPE9", 2.854814e+07}, {"SPE9_CP", 4.0131e+07}};
    shell_reset();
    for (size_t k = 0; k < 2 && data_path("") != NULL; k++) {
        const char *out = shell("solve --field \"$DATA\"/formats/grdecl/spe9/%s.DATA -o a.mtx "
                                ">/dev/null && awk 'NR == 2 { print \"rows\", $1 } "
                                "NR > 2 { s[$1 == $2] += $3 } END { printf \"off %%.9g on %%.9g\", "
                                "s[0], s[1] }' a.mtx",
                                known[k].deck)
                              ->out;
        CHECK(number_after(out, "rows") == 9000);
        CHECK_NEAR(number_after(out, "off") / known[k].sum, -1, 1e-5);
        CHECK_NEAR(number_after(out, " on") / known[k].sum, 2, 2e-5);
    }
}

TEST(connections_follow_each_keyword) {
    static const struct {
        const char *text;
        int32_t cell, other;
        double conductance;
    } cases[] = {
        {PAIRS "MULTX\n0.5 3*1 /\nMULTX-\n1 0.25 1 1 /\n", 0, 1, 1},
        {PAIRS "MULTZ\n4*0.5 /\nEDIT\nMULTZ\n4*0.5 /\n", 0, 2, 2},
        {PAIRS "FAULTS\nF1 2 2 1 1 1 1 X- /\n/\nMULTFLT\nF1 0.5 /\n'F*' 0.25 /\n/\n", 0, 1, 2},
        {PAIRS "FAULTS\nF1 2 2 1 1 1 1 X- /\n/\nMULTFLT\nF1 0.5 /\n/\n", 2, 3, 8},
        {PAIRS "MULTNUM\n1 2 2 2 /\nMULTREGT\n2 1 0.5 X /\n/\n", 0, 1, 4},
        {PAIRS "MULTNUM\n1 2 2 2 /\nMULTREGT\n2 1 0.5 X /\n/\n", 0, 2, 8},
        {PAIRS "NNC\n1 1 1 2 1 2 0.0852702 /\n/\nEDIT\nEDITNNC\n1 1 1 2 1 2 3 /\n/\n", 0, 3, 30},
        {"FIELD\n" PAIRS "NNC\n1 1 1 2 1 1 0.0112712 /\n/\n", 0, 1, 18},
        {PAIRS "EDIT\nMULTIPLY\nTRANX 0.5 /\n/\nADD\nTRANX 0.00852702 /\n/\n", 2, 3, 5},
        {PAIRS "PERMZ\n4*0 /\nEDIT\nTRANZ\n4*0.0852702 /\n", 1, 3, 10},
        {PAIRS "TOPS\n0 0.25 /\n", 2, 1, 2},
        {PAIRS "TOPS\n0 0.25 /\n", 0, 1, 6},
        {COLUMN("1 0 3") "MULTX\n3*1 /\n", 0, 2, 0},
        {COLUMN("1 0 3") "PINCH\n/\n", 0, 2, 2},
        {COLUMN("1 0.01 3") "ACTNUM\n1 0 1 /\nPINCH\n0.1 /\n", 0, 2, 2},
        {COLUMN("1 0.5 3") "ACTNUM\n1 0 1 /\nPINCH\n0.1 /\n", 0, 2, 0},
        {COLUMN("1 0.5 3") "MINPV\n3 /\nPINCH\n/\nMULTZ\n0.5 0.25 1 /\n", 0, 2, 1},
        {COLUMN("1 0.5 3") "MINPV\n3 /\nPINCH\n4* ALL /\nMULTZ\n0.5 0.25 1 /\n", 0, 2, 0.5},
        {COLUMN("1 0.5 3") "MINPV\n3 /\nPINCH\n0.1 NOGAP /\n", 0, 2, 0},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        if (CHECK(read_field_text(cases[k].text) && got.field.listing != NULL)) {
            CHECK_NEAR(conductance_between(cases[k].cell, cases[k].other), cases[k].conductance,
                       1e-12);
        }
    }
}

TEST(cli_finds_uniform_rock_on_any_grid) {
    static const char *const flags[] = {
        "--axis all", "--axis all --crop :,:,1:", "--boundary periodic --axis all"};
    shell_reset();
    shell_write("a", FAULTED_DECK);
    shell("printf 'EQUALS\\nNTG 1 /\\nPERMX 7 /\\nPERMY 7 /\\nPERMZ 7 /\\n/\\n' >> a");
    for (size_t k = 0; k < sizeof flags / sizeof *flags; k++) {
        double found[3];
        numbers_after(shell("solve --field a --json %s", flags[k])->out,
                      "\"effective_permeability\":", 3, found);
        for (int32_t axis = 0; axis < 3; axis++) {
            CHECK_NEAR(found[axis], 7, 1e-7);
        }
    }
}

/* One barrier lies within a block, and the other between two. */
TEST(cli_upscales_multipliers_and_writes_the_pores) {
    shell_reset();
    shell_write("a", "DIMENS\n4 1 4 /\nDX\n16*1 /\nDY\n16*1 /\nDZ\n16*1 /\nTOPS\n4*900 "
                     "/\nPERMX\n16*10 /\nPORO\n4*0.1 4*0.3 8*0.2 /\n"
                     "MULTZ\n4*0.1 4*0.01 8*1 /\nEQUALS\nACTNUM 0 3 4 /\n/\n");
    const char *out = shell("solve --field a --axis z --blocks 2x1x2 -o c.grdecl")->out;
    CHECK_NEAR(number_after(out, "effective permeability"), 5 * 4 / (2 + 10 + 100.0), 1e-8);
    CHECK_NEAR(number_after(out, "of the coarse model"), 5 * 4 / (2 + 10 + 100.0), 1e-8);
    out = shell("cat c.grdecl")->out;
    CHECK(contains(out, "TOPS\n 2*900 /") && contains(out, "ACTNUM\n 1 0 1 0 /") &&
          contains(out, "PORO\n 0.2 0 0.2 0 /"));
    CHECK_NEAR(
        number_after(shell("solve --field c.grdecl --axis z")->out, "effective permeability"),
        5 * 4 / (2 + 10 + 100.0), 1e-8);
    shell_write("a", FAULTED_DECK);
    const double fine =
        number_after(shell("solve --field a --axis x --blocks 1x1x1 -o c.grdecl")->out,
                     "effective permeability");
    CHECK_NEAR(
        number_after(shell("solve --field c.grdecl --axis x")->out, "effective permeability") /
            fine,
        1, 1e-7);
}

/* As emcs-solve wrote them before they had TOPS, PORO and ACTNUM. */
TEST(cli_reads_a_coarse_deck_of_version_1) {
    shell_reset();
    shell_write("a", "-- Effective permeabilities of blocks, by emcs-solve\n\nSPECGRID\n 2 1 1 1 F "
                     "/\n\nDX\n 1 3 /\n\nDY\n 2*2 /\n\nDZ\n 2*5 /\n"
                     "\nPERMX\n 1 3 /\n\nPERMY\n 0 4 /\n\nPERMZ\n 2*6 /\n");
    const struct shell_result *r = shell("solve --field a --axis all");
    CHECK(contains(r->out, "permeability  2               3               6\n") &&
          r->err[0] == '\0');
}
