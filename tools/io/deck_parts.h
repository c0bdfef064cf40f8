/* What the parts of the deck reader share. */
#ifndef IO_DECK_PARTS_H
#define IO_DECK_PARTS_H

#include "deck.h"

/* ---- Words ---- */

/* A word or a quoted string, which stands for `copies` equal ones. N* alone is an empty one, and
 * leaves so many items at their defaults. */
struct item {
    const char *start, *end;
    int64_t copies;
};

enum item_result { ITEM, END_OF_RECORD, END_OF_FILE };

/* A / ends a record, and the rest of its line is a comment. In a path it is part of a word. */
enum item_result deck_item(struct text *t, bool path, struct item *item);
void deck_skip_line(struct text *t);

/* `list` has words in capitals, each followed by a blank. Returns the place of the item, or -1. */
int32_t item_among(struct item item, const char *list);
bool item_number(struct text *t, struct item item, const char *keyword, double *value);

/* The first `count` items of a record, with repeats spelt out. *length is 0 for an empty record. */
bool deck_record(struct text *t, const char *keyword, int32_t count, struct item *items,
                 int64_t *length);

/* ---- Arrays ---- */

/* Those before COORD have a value for each cell. */
enum property {
    DX,
    DY,
    DZ,
    PERMX,
    PERMY,
    PERMZ,
    ACTNUM,
    NTG,
    PORO,
    TOPS,
    COORD,
    ZCORN,
    DXV,
    DYV,
    DZV,
    PROPERTIES
};
#define PROPERTY_NAMES "DX DY DZ PERMX PERMY PERMZ ACTNUM NTG PORO TOPS COORD ZCORN DXV DYV DZV "

struct array {
    double *values;
    bool *given;
};

struct deck {
    struct text *root;
    struct includer includer;
    double most_cells;
    bool checking; /* a first pass, which stores nothing */
    bool ended;
    int32_t depth, includes;
    int32_t size[3];
    struct box box;
    bool present[PROPERTIES];
    struct array arrays[PROPERTIES];
};

/* The keywords that fill and change arrays. */
enum operation { EQUALS, MULTIPLY, ADD, MINVALUE, MAXVALUE, COPY };
#define OPERATION_NAMES "EQUALS MULTIPLY ADD MINVALUE MAXVALUE COPY "

bool deck_read_box(struct deck *d, struct text *t);
bool deck_read_array(struct deck *d, struct text *t, const char *keyword, enum property property);
bool deck_read_operations(struct deck *d, struct text *t, const char *keyword,
                          enum operation operation);

/* Sizes that are not given are those of the cell above. */
void deck_fill_down(const struct deck *d, int32_t axis);

/* Remarks on a keyword or an array that would change the flow, if it is one. */
void deck_remark_if_unapplied(struct deck *d, struct item name);

/* On failure the caller frees the field. */
bool deck_make_field(struct deck *d, struct field *f);

#endif
