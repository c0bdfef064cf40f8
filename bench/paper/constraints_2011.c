/* Robustness in the contrast, after section 7 of Scheichl, Vassilevski and Zikatanov, "Weak
 * approximation properties of elliptic projections with functional constraints". Its media are only
 * in figures, so these are those of the 2008 paper. */
#include "parts.h"
#include "robustness.h"

#include <math.h>
#include <stdio.h>

/* The paper's largest contraction factor, and the largest coarse space that is of use. */
static const double CONTRACTION_BOUND = 0.79;
static const double COARSE_SHARE_BOUND = 0.25;

/* On the condition numbers. */
static const double CONSTRAINED_BOUND = 20;
static const double SPECTRAL_BOUND = 10;

/* The paper's exponents, and the moderate ones at which regions are hardest to tell apart. */
static const int32_t EXPONENTS[] = {-12, -9, -6, -3, -2, -1, 0, 1, 2, 3, 6, 9, 12};

static const struct named_medium {
    const char *name;
    struct medium medium;
} MEDIA[] = {{"Example 4", {4, 8, 8, 0, 0}},
             {"clipped, field 1", {MEDIUM_CLIPPED, 8, 8, 0, 1}},
             {"clipped, field 2", {MEDIUM_CLIPPED, 16, 8, 0, 2}},
             {"triangles", {MEDIUM_TRIANGLES, 8, 8, 0, 1}}};

static void print_condition(struct tally *tally, struct medium medium, const char *coarse,
                            double bound) {
    const struct robustness found = additive_condition(medium, coarse);
    table_bounded(tally, found.measure, bound);
    table_bounded(tally, found.coarse_share,
                  medium.kind == MEDIUM_CLIPPED ? COARSE_SHARE_BOUND : HUGE_VAL);
}

static void print_conditions(struct tally *tally, struct medium medium) {
    table_bounded(tally, additive_condition(medium, "energy").measure, HUGE_VAL);
    print_condition(tally, medium, "constrained", CONSTRAINED_BOUND);
    print_condition(tally, medium, "spectral", SPECTRAL_BOUND);
}

static void print_contractions(struct tally *tally, struct medium medium) {
    const struct robustness found = multiplicative_contraction(medium, "constrained");
    table_bounded(tally, multiplicative_contraction(medium, "energy").measure, HUGE_VAL);
    table_bounded(tally, found.measure, CONTRACTION_BOUND);
    table_bounded(tally, found.coarse_share, HUGE_VAL);
}

static void print_rows(struct tally *tally, const struct named_medium *named,
                       void (*print_entries)(struct tally *, struct medium)) {
    struct medium medium = named->medium;
    for (size_t k = 0; k < sizeof EXPONENTS / sizeof EXPONENTS[0]; k++) {
        medium.strength = pow(10, EXPONENTS[k]);
        table_row("%-16s %3d 1e%d", named->name, medium.ns * medium.n, EXPONENTS[k]);
        print_entries(tally, medium);
        table_row_end();
    }
}

static const char LABEL[] = "medium          side contrast";
static const char *const COLUMNS[] = {"energy", "constrained", "coarse share", "spectral",
                                      "coarse share"};

static void print_condition_table(struct tally *tally, int32_t columns) {
    table_heading("Condition numbers of the additive cycle, with the bounds that they must keep",
                  LABEL, COLUMNS, columns);
    for (size_t k = 0; MEDIA[k].medium.kind != MEDIUM_TRIANGLES; k++) {
        print_rows(tally, &MEDIA[k], print_conditions);
    }
}

static void print_contraction_table(struct tally *tally, int32_t columns) {
    table_heading("Contraction factors of the multiplicative cycle as a plain iteration", LABEL,
                  COLUMNS, columns);
    for (size_t k = 0; k < sizeof MEDIA / sizeof MEDIA[0]; k++) {
        print_rows(tally, &MEDIA[k], print_contractions);
    }
}

const struct part CONSTRAINTS_2011_PARTS[] = {
    {"constraints.condition", print_condition_table, 5},
    {"constraints.contraction", print_contraction_table, 3},
    {NULL, NULL, 0}};
