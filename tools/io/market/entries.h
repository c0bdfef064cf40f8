/* The grammar of a Matrix Market file: banner, sizes, and entries of any shape. */
#ifndef IO_MARKET_ENTRIES_H
#define IO_MARKET_ENTRIES_H

#include "../text/text.h"

struct market_header {
    bool vector, coordinate, symmetric;
    int64_t rows, columns;
    int64_t listed; /* the number of entries in the file */
};

/* Indices count from 0. */
struct market_entry {
    int32_t row, column;
    double value;
};

/* Passes %%MatrixMarket, if the text starts with that. */
bool market_accept_banner(struct text *t);

/* The number of entries by the header; infinite if the text has none. */
double market_promised_values(struct text t);

/* The rest of the banner, and the line of sizes. */
bool market_read_header(struct text *t, struct market_header *h);

/* The entries that are not zero, on malloc; or NULL. Under `symmetric` each stands for its mirror
 * image too. */
struct market_entry *market_read_entries(struct text *t, const struct market_header *h,
                                         size_t *count);

#endif
