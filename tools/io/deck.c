/* The keywords of a deck, up to the end of its GRID and EDIT sections. A line that does not start
 * with a known one belongs to a keyword that does not matter here. */
#include "deck_parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEEPEST_INCLUDE = 24,
    MOST_INCLUDES = 10000,
    UNCHECKED_CELLS = 1 << 22, /* a larger grid is checked in a pass before it gets memory */
};

/* Keywords that would change the flow: those with records up to an empty one, and the others. */
#define UNAPPLIED_LISTS                                                                            \
    "MULTFLT MULTREGT MULTIREG EQUALREG ADDREG COPYREG COPYBOX OPERATE OPERATER NNC EDITNNC "      \
    "EDITNNCR AQUCON AQUNUM "
#define UNAPPLIED_OTHERS                                                                           \
    "MULTX MULTY MULTZ MULTX- MULTY- MULTZ- TRANX TRANY TRANZ PERMXY PERMYZ PERMZX PERMXX PERMYY " \
    "PERMZZ DZNET PINCH MINPV MINPVV MINPORV RADIAL SPIDER DUALPORO DUALPERM IMPORT GDFILE "       \
    "CARFIN RADFIN RADFIN4 REFINE PORV MULTPV "

enum control { DIMENS, SPECGRID, INCLUDE, BOX, ENDBOX, TITLE, SKIP, SKIP100, ENDINC };
#define CONTROL_NAMES                                                                              \
    "DIMENS SPECGRID INCLUDE BOX ENDBOX TITLE SKIP SKIP100 ENDINC END PROPS REGIONS SOLUTION "     \
    "SUMMARY SCHEDULE "

/* The first word of the next line that starts with one. */
static bool next_keyword(struct text *t, struct item *keyword) {
    enum item_result result = END_OF_RECORD;
    while (result == END_OF_RECORD) {
        result = deck_item(t, false, keyword);
    }
    return result == ITEM;
}

static bool skip_past(struct text *t, const char *list) {
    struct item word;
    bool found = false;
    while (!found && next_keyword(t, &word)) {
        found = item_among(word, list) >= 0;
        deck_skip_line(t);
    }
    return found;
}

bool deck_begins(struct text t) {
    const char *slash = strchr(t.bytes, '/');
    while (slash != NULL && (unsigned char)slash[1] > ' ') {
        slash = strchr(slash + 1, '/');
    }
    return slash != NULL && text_word(&t) && (*t.at | 32) >= 'a' && (*t.at | 32) <= 'z' &&
           skip_past(&t, "DIMENS SPECGRID INCLUDE " PROPERTY_NAMES);
}

void deck_remark_if_unapplied(struct deck *d, struct item name) {
    if (item_among(name, UNAPPLIED_LISTS UNAPPLIED_OTHERS) >= 0) {
        text_remark(d->root, "%.*s is not applied", (int)strcspn(name.start, " \t\n'\"/"),
                    name.start);
    }
}

static bool read_size(struct deck *d, struct text *t, const char *keyword) {
    struct item items[5];
    int64_t length = 0;
    double cells = 1;
    if (!deck_record(t, keyword, 5, items, &length)) {
        return false;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        double n = 0;
        if (!item_number(t, items[axis], keyword, &n)) {
            return false;
        }
        cells *= n;
        if (n < 1 || n != floor(n) || cells > d->most_cells) {
            return TEXT_FAIL(t, "%s needs three whole numbers from 1, for at most %.0f cells",
                             keyword, d->most_cells);
        }
        if (d->size[axis] != 0 && d->size[axis] != n) {
            return TEXT_FAIL(t, "%s has %g cells along %c, but the grid had %" PRId32 " before",
                             keyword, n, "xyz"[axis], d -> size[axis]);
        }
        d->box.high[axis] = d->size[axis] = (int32_t)n;
    }
    d->ended = d->checking && cells <= UNCHECKED_CELLS;
    return item_among(items[4], "T ") < 0 ||
           TEXT_FAIL(t, "SPECGRID says that the grid is radial, which is not read");
}

/* NOLINTBEGIN(misc-no-recursion): DEEPEST_INCLUDE bounds it */
static bool read_keywords(struct deck *d, struct text *t);

static bool read_include(struct deck *d, struct text *t) {
    char path[INCLUDE_NAME_SIZE];
    char name[INCLUDE_NAME_SIZE];
    struct item item;
    struct item rest;
    if (deck_item(t, true, &item) != ITEM || item.end - item.start >= INCLUDE_NAME_SIZE ||
        deck_item(t, false, &rest) != END_OF_RECORD) {
        return TEXT_FAIL(t,
                         "INCLUDE needs the name of a file, in quotes if it has blanks, and a /");
    }
    snprintf(path, sizeof path, "%.*s", (int)(item.end - item.start), item.start);
    if (d->depth == DEEPEST_INCLUDE || ++d->includes > MOST_INCLUDES) {
        return TEXT_FAIL(
            t, "INCLUDE '%s' is nested too deeply or too often; does a file include itself?", path);
    }
    if (*path == '$') {
        return TEXT_FAIL(t,
                         "INCLUDE '%s' starts with an alias of PATHS, which is not read; write the "
                         "folder itself",
                         path);
    }
    struct text part = {.name = path};
    const bool loaded = d->includer.load(d->includer.context, path, t, name, &part);
    d->depth++;
    const bool read = loaded && read_keywords(d, &part);
    d->depth--;
    if (!loaded) {
        text_report(t, "INCLUDE: %s", part.error);
    } else if (!read) {
        memcpy(t->error, part.error, sizeof t->error);
    }
    t->no_memory = part.no_memory;
    text_free(&part);
    return read;
}

static bool read_control(struct deck *d, struct text *t, const char *keyword, int32_t control) {
    switch (control) {
    case DIMENS:
    case SPECGRID:
        return read_size(d, t, keyword);
    case INCLUDE:
        return read_include(d, t);
    case BOX:
        return deck_read_box(d, t);
    case ENDBOX:
        d->box = (struct box){{0, 0, 0}, {d->size[0], d->size[1], d->size[2]}};
        return true;
    case TITLE:
        deck_skip_line(t);
        t->line += t->at < t->end;
        t->at += t->at < t->end;
        deck_skip_line(t);
        return true;
    case SKIP:
    case SKIP100:
        return skip_past(t, "ENDSKIP ") || TEXT_FAIL(t, "%s has no ENDSKIP", keyword);
    case ENDINC:
        t->at = t->end;
        return true;
    default:
        d->ended = true;
        return true;
    }
}

/* The records of these could start with a word that is a keyword too. */
static bool skip_unapplied(struct deck *d, struct text *t, const char *keyword, struct item word) {
    int64_t length = 1;
    bool read = true;
    deck_remark_if_unapplied(d, word);
    if (item_among(word, "CARFIN RADFIN RADFIN4 REFINE ") >= 0) {
        return skip_past(t, "ENDFIN ") || TEXT_FAIL(t, "%s has no ENDFIN", keyword);
    }
    if (item_among(word, "RPTGRID RPTGRIDL RPTINIT ") >= 0) {
        return deck_record(t, keyword, 0, NULL, &length);
    }
    if (item_among(word, UNAPPLIED_LISTS "FAULTS ") < 0) {
        deck_skip_line(t);
        return true;
    }
    while (read && length > 0) {
        read = deck_record(t, keyword, 0, NULL, &length);
    }
    return read;
}

static bool read_keywords(struct deck *d, struct text *t) {
    struct item word;
    bool read = true;
    while (read && !d->ended && next_keyword(t, &word)) {
        if (word.start != t->bytes && (word.start[-1] == '\'' || word.start[-1] == '"')) {
            deck_skip_line(t);
            continue;
        }
        char keyword[16];
        snprintf(keyword, sizeof keyword, "%.*s", (int)fmin((double)(word.end - word.start), 12),
                 word.start);
        const int32_t control = item_among(word, CONTROL_NAMES);
        const int32_t property = item_among(word, PROPERTY_NAMES);
        const int32_t operation = item_among(word, OPERATION_NAMES);
        read = control >= 0     ? read_control(d, t, keyword, control)
               : property >= 0  ? deck_read_array(d, t, keyword, (enum property)property)
               : operation >= 0 ? deck_read_operations(d, t, keyword, (enum operation)operation)
                                : skip_unapplied(d, t, keyword, word);
    }
    return read;
}
/* NOLINTEND(misc-no-recursion) */

static bool check_complete(const struct deck *d, struct text *t) {
    t->line = 0;
    if (d->size[0] == 0 || !d->present[PERMX]) {
        return TEXT_FAIL(t, "the deck has no %s; if this file is part of a deck, give the deck",
                         d->size[0] == 0 ? "DIMENS or SPECGRID" : "PERMX");
    }
    return d->present[COORD] == d->present[ZCORN] ||
           TEXT_FAIL(t, "the deck has one of COORD and ZCORN without the other");
}

bool deck_read(struct text *t, struct includer includer, double most_cells, struct field *f) {
    const struct deck fresh = {
        .root = t, .includer = includer, .most_cells = fmin(most_cells, FIELD_MAX_UNKNOWNS)};
    struct deck d = fresh;
    d.checking = true;
    t->remarks = (struct notes){0}; /* a / closes each record, so a cut cannot pass unseen */
    if (!read_keywords(&d, t) ||
        ((double)d.size[0] * d.size[1] * d.size[2] > UNCHECKED_CELLS && !check_complete(&d, t))) {
        return false;
    }
    d = fresh;
    t->at = t->bytes;
    t->line = 1;
    const bool read = read_keywords(&d, t) && check_complete(&d, t) && deck_make_field(&d, f);
    for (int32_t property = 0; property < PROPERTIES; property++) {
        free(d.arrays[property].values);
        free(d.arrays[property].given);
    }
    return read;
}
