/* What the parts of the deck reader share. */
#ifndef IO_DECK_PARTS_H
#define IO_DECK_PARTS_H

#include "../../field/listing.h"
#include "deck.h"

#include <math.h>
#include <string.h>

/* ---- Words ---- */

/* A word or a quoted string, which stands for `copies` equal ones. N* alone is an empty one, and
 * leaves so many items at their defaults. */
struct item {
    const char *start, *end;
    int64_t copies;
};

enum item_result { ITEM, END_OF_RECORD, END_OF_FILE };

static inline bool item_is_default(struct item item) {
    return item.start == item.end;
}

static inline struct item item_of(const char *word) {
    return (struct item){word, word + strlen(word), 1};
}

/* Commas count as blanks. A / ends a record, and the rest of its line is a comment. In a path it is
 * part of a word. */
enum item_result deck_item(struct text *t, bool path, struct item *item);
void deck_skip_line(struct text *t);

/* `list` has words in capitals, each followed by a blank. Returns the place of the item, or -1. */
int32_t item_among(struct item item, const char *list);
bool item_number(struct text *t, struct item item, const char *keyword, double *value);

/* Without the blanks that pad it, and cut to fit. */
struct word {
    char text[32];
};
struct word item_word(struct item item);

/* Passes the rest of a keyword's line, unless its data begin there: numbers alone, or with
 * `takes_words` a record. */
void deck_skip_remark(struct text *t, bool takes_words);

/* The first `count` items of a record, with repeats spelt out. *length is 0 for an empty record. */
bool deck_record(struct text *t, const char *keyword, int32_t count, struct item *items,
                 int64_t *length);

/* ---- The deck ---- */

/* Those before COORD have a value for each cell. From ACTNUM to OPERNUM it is 1 unless given. A
 * multiplier's place after MULTX_MINUS is its side. */
/* clang-format off */
enum property {
    DX, DY, DZ, PERMX, PERMY, PERMZ, PORO,
    ACTNUM, NTG, MULTPV, MULTX_MINUS, MULTX, MULTY_MINUS, MULTY, MULTZ_MINUS, MULTZ,
    MULTNUM, FLUXNUM, OPERNUM,
    MINPVV, TOPS, PORV, TRANX, TRANY, TRANZ,
    COORD, ZCORN, DXV, DYV, DZV, PROPERTIES
};
#define PROPERTY_NAMES \
    "DX DY DZ PERMX PERMY PERMZ PORO " \
    "ACTNUM NTG MULTPV MULTX- MULTX MULTY- MULTY MULTZ- MULTZ " \
    "MULTNUM FLUXNUM OPERNUM " \
    "MINPVV TOPS PORV TRANX TRANY TRANZ " \
    "COORD ZCORN DXV DYV DZV "
/* clang-format on */

/* By its name or an alias, or -1. */
int32_t property_named(struct item name);

/* Edits of pore volumes and of transmissibilities start from what the rest of the deck gives. So a
 * deck that has them is read again for each, and a pass stores only its own arrays. */
enum pass { PASS_CHECK, PASS_ROCK, PASS_PORE_VOLUMES, PASS_TRANSMISSIBILITIES };

/* A record of FAULTS, MULTFLT, MULTREGT, NNC, EDITNNC or PATHS. */
enum record_kind { FAULT, FAULT_FACTOR, REGION_FACTOR, NNC, NNC_FACTOR, PATH_ALIAS, RECORD_KINDS };
struct record {
    struct word name;
    struct box box;
    int32_t side;    /* of a fault's cells */
    int32_t pair[2]; /* two cells, or two regions with -1 for any */
    enum property regions;
    uint32_t axes; /* a bit for each */
    bool skips[2]; /* connections between neighbours; the others */
    double value;
    char *path;
};

struct records {
    struct record *record;
    int32_t count, capacity;
};

struct deck {
    struct text *root;
    const struct field_source *source;
    struct field_facts *facts;
    enum pass pass;

    /* The state of a pass. */
    enum { IN_RUNSPEC, IN_GRID, IN_EDIT, PAST_THE_GRID, AT_THE_END } section;
    int32_t depth, includes;
    double work, bytes; /* values set, and text included */
    struct box box;
    bool present[PROPERTIES];

    int32_t size[3];
    double *arrays[PROPERTIES]; /* with NaN where no value is given */
    struct records records[RECORD_KINDS];
    int32_t unit, grid_unit; /* each an enum deck_unit, or -1 */
    enum property regions;   /* where a record names none */
    bool has_nonnc;
    double least_pores; /* of MINPV */
    struct {
        bool is_on, keeps_gaps, takes_least_multiplier;
        double thickness;
    } pinch;
};

static inline int64_t deck_cells(const struct deck *d) {
    return (int64_t)d->size[0] * d->size[1] * d->size[2];
}

static inline double deck_value(const struct deck *d, enum property property, int64_t cell,
                                double otherwise) {
    const double *values = d->arrays[property];
    return values != NULL && !isnan(values[cell]) ? values[cell] : otherwise;
}

/* Counts work, in values, and fails if the grid's size does not warrant so much. */
bool deck_spend(struct deck *d, struct text *t, double work);

static inline bool deck_lacks_memory(const struct deck *d) {
    d->root->no_memory = true;
    return TEXT_FAIL(d->root, "no memory for the cells and their connections");
}

/* Notes a keyword or an array that would change the flow. */
void deck_leave_out(struct deck *d, struct item name);

/* "(1, 2, 3)", counted from 1. */
struct cell_name deck_cell_name(const struct deck *d, int64_t cell);

/* ---- Keywords ---- */

/* What is known of a word that is not applied. */
enum word_kind { WORD_UNKNOWN, WORD_HARMLESS, WORD_CHANGES_FLOW };
enum word_kind word_kind(struct item word);

/* Names it if need be, and passes its data. */
bool deck_skip_keyword(struct deck *d, struct text *t, struct item word);

/* The first word of the next line that starts with one. */
bool deck_next_keyword(struct text *t, struct item *keyword);
bool deck_skip_past(struct text *t, const char *list);

/* The keywords that fill and change arrays, in a box or from EQUALREG on in a region. */
enum operation { EQUALS, MULTIPLY, ADD, COPY, MINVALUE, MAXVALUE, EQUALREG };
#define OPERATION_NAMES                                                                            \
    "EQUALS MULTIPLY ADD COPY MINVALUE MAXVALUE EQUALREG MULTIREG ADDREG COPYREG "

bool deck_need_size(const struct deck *d, struct text *t, const char *keyword);
int64_t deck_array_length(const struct deck *d, enum property property);
bool deck_make_array(struct deck *d, struct text *t, enum property property);

/* Six items, counted from 1 with both ends included. If all are defaulted the box stays; otherwise
 * a defaulted one is the end of the grid. */
bool deck_change_box(const struct deck *d, struct text *t, const char *keyword,
                     const struct item items[6], struct box *box);

/* M, F or O. */
bool deck_regions(const struct deck *d, struct text *t, const char *keyword, struct item letter,
                  enum property *regions);

bool deck_read_array(struct deck *d, struct text *t, const char *keyword, enum property property);
bool deck_read_operations(struct deck *d, struct text *t, const char *keyword,
                          enum operation operation);

#define RECORD_NAMES "FAULTS MULTFLT MULTREGT NNC EDITNNC PATHS "
bool deck_read_records(struct deck *d, struct text *t, const char *keyword, enum record_kind kind);

#define SETTING_NAMES "PINCH MINPV MINPORV GRIDUNIT GRIDOPTS "
bool deck_read_setting(struct deck *d, struct text *t, const char *keyword, int32_t setting);

/* ---- From the arrays to a field, in this order. On failure the caller frees the field. ---- */

/* Widths, and unless the deck is a plain box a listing with no connections yet. */
bool deck_make_geometry(struct deck *d, struct field *f);

/* Sets PORV as the rock gives it. */
bool deck_find_pore_volumes(struct deck *d, const struct field *f);

/* The permeabilities, and the closed cells. `removed` marks those that MINPV closes. */
bool deck_make_cells(struct deck *d, struct field *f, bool *removed);

/* The connections with their multipliers. Sets those of TRANX to TRANZ that the deck edits. */
bool deck_make_connections(struct deck *d, const struct field *f, const bool *removed);

/* Takes those edits back, and adds the connections of NNC. */
bool deck_edit_connections(struct deck *d, const struct field *f);

/* A transmissibility in the deck's unit is this many times the conductance, in mD times its length.
 */
static inline double darcy_constant(enum deck_unit unit) {
    static const double constants[] = {0.00852702, 0.00112712, 3.6, 0.00864};
    return constants[unit];
}

#endif
