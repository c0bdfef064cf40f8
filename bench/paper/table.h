/* Printing a published table beside our own figures, and judging each pair. */
#ifndef PAPER_TABLE_H
#define PAPER_TABLE_H

#include <stdbool.h>
#include <stdint.h>

/* Ours agrees if it is within either distance of the published figure. */
struct tolerance {
    double absolute, relative;
    bool binding; /* whether a miss fails the run */
};

struct figure {
    double value;
    bool exceeded; /* the iteration was given up at `value` */
};

struct tally {
    int32_t entries, equal, failed, remarked;
};

/* What `make paper` can print. Each paper has a file with a list of these, ended by a NULL name. */
struct part {
    const char *name;
    void (*print)(struct tally *tally, int32_t number);
    int32_t number;
};

bool figures_agree(struct figure ours, struct figure published, struct tolerance tolerance);

/* A table is a heading, then rows: a label in the manner of printf, entries, and the row's end. */
void table_heading(const char *title, const char *label, const char *const *columns, int32_t count);
void table_row(const char *format, ...);
void table_entry(struct tally *tally, struct figure ours, struct figure published,
                 struct tolerance tolerance);
void table_row_end(void);

/* An entry that fails the run unless it is at most `bound`. With HUGE_VAL it is only shown. */
void table_bounded(struct tally *tally, double ours, double bound);

/* Says what the marks mean, and how many entries got them. */
void table_summary(const struct tally *tally);

#endif
