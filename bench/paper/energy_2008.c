/* Tables 2 to 9 of the 2008 paper, run and printed. */
#define _POSIX_C_SOURCE 200809L

#include "parts.h"
#include "published_2008.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Random media take the median over this many fields, with the seeds from 1 on. */
enum { FIELDS = 5 };

/* More do not pay on 66,000 unknowns. The counts are the same for any number. */
enum { MOST_THREADS = 4 };

static const struct tolerance CLOSE = {1, 0.03, true};
static const struct tolerance LOOSE = {0, 0.10, true};
static const struct tolerance RANDOM = {0, 0.25, false};

static const char *const SPACE_NAMES[] = {"NO", "PL", "LB", "OB", "EM"};

/* The tables share many runs, so each count is kept. 0 means not yet run. */
struct record {
    struct medium medium;
    int32_t solve[SPACE_COLUMNS], multiplier[MULTIPLIER_COLUMNS];
    struct record *next;
};

static struct record *find_record(struct medium m) {
    static struct record *records;
    if (m.strength == (m.kind == MEDIUM_LOGNORMAL ? 0 : 1)) {
        m = (struct medium){1, m.ns, m.n, 1, 0}; /* all constant media are one */
    }
    for (struct record *r = records; r != NULL; r = r->next) {
        if (r->medium.kind == m.kind && r->medium.ns == m.ns && r->medium.n == m.n &&
            r->medium.strength == m.strength && r->medium.seed == m.seed) {
            return r;
        }
    }
    struct record *fresh = allocate_or_exit(1, sizeof *fresh);
    *fresh = (struct record){.medium = m, .next = records};
    records = fresh;
    return fresh;
}

/* Rounding moves a count by a few iterations where the residual lingers near the tolerance. So the
 * entries that must agree run on the plain C kernels, which round alike on every machine. */
static const char *fixed_media_simd(void) {
    const char *chosen = getenv("SIMD");
    return chosen != NULL ? chosen : "none";
}

static struct experiment open_run(struct medium medium, enum space space) {
    const struct experiment e = experiment_open(medium, space);
    const double cores = fmax(1, (double)sysconf(_SC_NPROCESSORS_ONLN));
    require_success(e.solver, emcs_set_number(e.solver, "threads", fmin(cores, MOST_THREADS)));
    if (medium.kind < MEDIUM_CLIPPED) {
        require_success(e.solver, emcs_set_choice(e.solver, "simd", fixed_media_simd()));
    }
    return e;
}

static int32_t solve_count(struct record *r, int32_t space) {
    if (r->solve[space] == 0) {
        struct experiment e = open_run(r->medium, (enum space)space);
        if (space == SPACE_ENERGY) {
            r->multiplier[COLUMN_SMW] = experiment_multiplier_count(&e, "smw", GIVE_UP);
        } else {
            require_success(e.solver, emcs_build_coarse(e.solver));
        }
        r->solve[space] = experiment_solve_count(&e);
        experiment_close(&e);
    }
    return r->solve[space];
}

static int32_t multiplier_count(struct record *r, int32_t column, int32_t limit) {
    if (column == COLUMN_SMW) {
        solve_count(r, SPACE_ENERGY);
    } else if (r->multiplier[column] == 0) {
        struct experiment e = open_run(r->medium, SPACE_ENERGY);
        r->multiplier[column] = experiment_multiplier_count(&e, MULTIPLIER_NAMES[column], limit);
        experiment_close(&e);
    }
    return r->multiplier[column];
}

/* Where the paper has a count, ours may go past its limit, to show by how much it misses. */
static int32_t multiplier_limit(int32_t published, int32_t column) {
    return published == OVER || column == COLUMN_SMW ? GIVE_UP : GIVE_UP + GIVE_UP / 4;
}

static int32_t median_count(struct medium medium, bool multiplier, int32_t column, int32_t limit) {
    const int32_t fields = medium.kind < MEDIUM_CLIPPED ? 1 : FIELDS;
    int32_t sorted[FIELDS];
    for (int32_t done = 0; done < fields; done++) {
        medium.seed = (uint64_t)done + 1;
        struct record *r = find_record(medium);
        const int32_t count =
            multiplier ? multiplier_count(r, column, limit) : solve_count(r, column);
        int32_t place = done;
        for (; place > 0 && sorted[place - 1] > count; place--) {
            sorted[place] = sorted[place - 1];
        }
        sorted[place] = count;
        if (place >= fields / 2 && sorted[place - fields / 2] == count) {
            return count; /* most fields agree, so the others cannot move the median */
        }
    }
    return sorted[fields / 2];
}

static void print_label(struct medium m) {
    if (m.kind < MEDIUM_CLIPPED) {
        table_row("Example %d %4d %3d  %g", m.kind, m.ns, m.n, m.strength);
    } else if (m.kind == MEDIUM_CLIPPED) {
        table_row("clipped   %4d %3d  %g", m.ns, m.n, m.strength);
    } else {
        table_row("lognormal %4d %3d  variance %g", m.ns, m.n, m.strength);
    }
}

static void print_entry(struct tally *tally, const struct published_row *row, bool multiplier,
                        int32_t column) {
    const int32_t published = row->counts[column];
    const int32_t limit = multiplier ? multiplier_limit(published, column) : SOLVE_LIMIT;
    const int32_t count = median_count(row->medium, multiplier, column, limit);
    const bool we_gave_up = count > limit;
    const bool they_gave_up = multiplier && published == OVER;
    const struct tolerance fixed = multiplier && column != COLUMN_SMW ? LOOSE : CLOSE;
    table_entry(tally, (struct figure){we_gave_up ? limit : count, we_gave_up},
                (struct figure){they_gave_up ? GIVE_UP : published, they_gave_up},
                row->medium.kind < MEDIUM_CLIPPED ? fixed : RANDOM);
}

static void print_row(struct tally *tally, const struct published_row *row, int32_t column_count) {
    print_label(row->medium);
    for (int32_t column = 0; column < column_count; column++) {
        print_entry(tally, row, column_count == MULTIPLIER_COLUMNS, column);
    }
    table_row_end();
}

/* The explanation of the clipped rows, with the runs that test it. */
static void print_clipped_again(struct tally *tally, const struct published_table *table) {
    printf("The clipped fields take far more iterations than published, while the lognormal ones,\n"
           "made from the same Gaussian fields, agree. The published row 10^k fits a contrast of\n"
           "10^sqrt(k), as if k were the variance and not the exponent. The same rows at that "
           "contrast:\n");
    for (size_t index = 0; index < table->row_count; index++) {
        struct published_row row = table->rows[index];
        if (row.medium.kind == MEDIUM_CLIPPED && row.medium.strength > 1) {
            row.medium.strength = round(pow(10, sqrt(log10(row.medium.strength))));
            print_row(tally, &row, table->column_count);
        }
    }
}

static void print_table(struct tally *tally, int32_t number) {
    const struct published_table *table = published_table(number);
    const bool fixed = table->rows[0].medium.kind < MEDIUM_CLIPPED;
    char title[128];
    snprintf(title, sizeof title, "%s (simd=%s)", table->title,
             fixed ? fixed_media_simd() : "auto");
    table_heading(title, "medium      ns   n  contrast",
                  table->column_count == MULTIPLIER_COLUMNS ? MULTIPLIER_NAMES : SPACE_NAMES,
                  table->column_count);
    for (size_t row = 0; row < table->row_count; row++) {
        print_row(tally, &table->rows[row], table->column_count);
    }
    if (!fixed) {
        print_clipped_again(tally, table);
    }
}

const struct part ENERGY_2008_PARTS[] = {
    {"2008.2", print_table, 2}, {"2008.3", print_table, 3}, {"2008.4", print_table, 4},
    {"2008.5", print_table, 5}, {"2008.6", print_table, 6}, {"2008.7", print_table, 7},
    {"2008.8", print_table, 8}, {"2008.9", print_table, 9}, {NULL, NULL, 0}};
