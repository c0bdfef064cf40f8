/* The keywords of a deck, up to the end of its GRID and EDIT sections. */
#include "parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEEPEST_INCLUDE = 24,
    MOST_INCLUDES = 10000,
    UNCHECKED_CELLS = 1 << 22, /* a larger grid is checked in a pass before it gets memory */
    BYTES_A_CELL = 100,        /* of memory; no deck takes less */

    /* For each cell, a deck may set so many values and have so many bytes, and the rest on top. */
    MOST_WORK = 256,
    MOST_TEXT = 1024,
    ALLOWANCE = 1 << 26,
};

/* clang-format off */
enum control {
    DIMENS, SPECGRID, INCLUDE, BOX, ENDBOX, TITLE, SKIP, SKIP100, ENDINC,
    METRIC, FIELD, LAB, PVT_M, NONNC, RUNSPEC, GRID, EDIT, END
};
#define CONTROL_NAMES \
    "DIMENS SPECGRID INCLUDE BOX ENDBOX TITLE SKIP SKIP100 ENDINC " \
    "METRIC FIELD LAB PVT-M NONNC RUNSPEC GRID EDIT END PROPS REGIONS SOLUTION SUMMARY SCHEDULE "
/* clang-format on */

bool deck_begins(struct text t) {
    const char *slash = strchr(t.bytes, '/');
    while (slash != NULL && (unsigned char)slash[1] > ' ') {
        slash = strchr(slash + 1, '/');
    }
    return slash != NULL && text_word(&t) && is_letter(*t.at) &&
           deck_skip_past(&t, "DIMENS SPECGRID INCLUDE " PROPERTY_NAMES);
}

static double most_bytes(const struct deck *d) {
    return ALLOWANCE + MOST_TEXT * (double)deck_cells(d);
}

bool deck_spend(struct deck *d, struct text *t, double work) {
    d->work += work;
    return d->work <= ALLOWANCE + MOST_WORK * (double)deck_cells(d) ||
           TEXT_FAIL(t, "the deck sets over %d values for each cell; does an INCLUDE repeat?",
                     MOST_WORK);
}

struct cell_name deck_cell_name(const struct deck *d, int64_t cell) {
    struct cell_name name;
    snprintf(name.text, sizeof name.text, "(%d, %d, %d)", (int)(cell % d->size[0] + 1),
             (int)(cell / d->size[0] % d->size[1] + 1), (int)(cell / d->size[0] / d->size[1] + 1));
    return name;
}

static struct box whole_grid(const struct deck *d) {
    return (struct box){{0, 0, 0}, {d->size[0], d->size[1], d->size[2]}};
}

static bool read_size(struct deck *d, struct text *t, const char *keyword) {
    struct item items[5];
    int64_t length = 0;
    double cells = 1;
    const double most_cells = fmin(d->source->most_cells, FIELD_MAX_UNKNOWNS);
    if (!deck_record(t, keyword, 5, items, &length)) {
        return false;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        double n = 0;
        if (!item_number(t, items[axis], keyword, &n)) {
            return false;
        }
        cells *= n;
        if (n < 1 || n != floor(n) || cells > most_cells) {
            return TEXT_FAIL(t, "%s needs three whole numbers from 1, for at most %.0f cells",
                             keyword, most_cells);
        }
        if (d->size[axis] != 0 && d->size[axis] != n) {
            return TEXT_FAIL(t, "%s has %g cells along %c, but the grid had %" PRId32 " before",
                             keyword, n, "xyz"[axis], d -> size[axis]);
        }
        d->box.high[axis] = d->size[axis] = (int32_t)n;
    }
    d->section = d->pass == PASS_CHECK && cells <= UNCHECKED_CELLS ? AT_THE_END : d->section;
    return item_among(items[4], "T ") < 0 ||
           TEXT_FAIL(t, "SPECGRID says that the grid is radial, which is not read");
}

double deck_promised_bytes(struct text t) {
    struct deck d = {.source = &(struct field_source){.most_cells = FIELD_MAX_CELLS}};
    struct item word;
    while (deck_next_keyword(&t, &word)) {
        if (item_among(word, "DIMENS SPECGRID ") >= 0) {
            return read_size(&d, &t, "") ? most_bytes(&d) : HUGE_VAL;
        }
        deck_skip_line(&t);
    }
    return HUGE_VAL;
}

/* Spells out an alias of PATHS at the start. */
static bool include_path(const struct deck *d, struct text *t, struct item item, char *path) {
    const struct records *aliases = &d->records[PATH_ALIAS];
    const char *folder = *item.start == '$' ? NULL : "";
    const char *rest = item.start;
    if (folder == NULL) {
        while (rest < item.end && *rest != '/' && *rest != '\\') {
            rest++;
        }
        const struct word alias = item_word((struct item){item.start + 1, rest, 1});
        for (int32_t k = 0; k < aliases->count; k++) {
            folder = strcmp(aliases->record[k].name.text, alias.text) == 0 ? aliases->record[k].path
                                                                           : folder;
        }
        if (folder == NULL) {
            return TEXT_FAIL(t, "INCLUDE names the alias $%s, which no PATHS before it defines",
                             alias.text);
        }
    }
    return snprintf(path, INCLUDE_NAME_SIZE, "%s%.*s", folder, (int)(item.end - rest), rest) <
               INCLUDE_NAME_SIZE ||
           TEXT_FAIL(t, "INCLUDE names a file whose path is too long");
}

/* NOLINTBEGIN(misc-no-recursion): DEEPEST_INCLUDE bounds it */
static bool read_keywords(struct deck *d, struct text *t);

static bool read_include(struct deck *d, struct text *t) {
    char path[INCLUDE_NAME_SIZE];
    char name[INCLUDE_NAME_SIZE];
    struct item item;
    struct item rest;
    const struct includer includer = d->source->includer;
    const bool is_named = deck_item(t, true, &item) == ITEM && !item_is_default(item) &&
                          item.end - item.start < INCLUDE_NAME_SIZE &&
                          deck_item(t, false, &rest) == END_OF_RECORD;
    struct text part = {.name = path};
    if (d->section == PAST_THE_GRID) {
        const bool is_safe = !is_named || !include_path(d, t, item, path) ||
                             includer.load(includer.context, path, t, 0, name, &part);
        return is_safe || TEXT_FAIL(t, "INCLUDE: %s", part.error);
    }
    if (!is_named) {
        return TEXT_FAIL(t,
                         "INCLUDE needs the name of a file, in quotes if it has blanks, and a /");
    }
    if (!include_path(d, t, item, path)) {
        return false;
    }
    if (d->depth == DEEPEST_INCLUDE || ++d->includes > MOST_INCLUDES) {
        return TEXT_FAIL(
            t, "INCLUDE '%s' is nested too deeply or too often; does a file include itself?", path);
    }
    if (d->bytes > most_bytes(d)) {
        return TEXT_FAIL(t, "INCLUDE has brought in over %d bytes for each cell; does it repeat?",
                         MOST_TEXT);
    }
    const bool loaded = includer.load(includer.context, path, t, most_bytes(d), name, &part);
    d->bytes += loaded ? (double)(part.end - part.bytes) : 0;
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

/* A title is the next line that is no comment. */
static void skip_title(struct text *t) {
    deck_skip_line(t);
    for (bool is_comment = true; is_comment && t->at < t->end; deck_skip_line(t)) {
        t->line++;
        t->at++;
        is_comment = strncmp(t->at + strspn(t->at, " \t"), "--", 2) == 0;
    }
}

static bool read_control(struct deck *d, struct text *t, const char *keyword, int32_t control) {
    struct item items[6];
    int64_t length = 0;
    switch (control) {
    case DIMENS:
    case SPECGRID:
        return read_size(d, t, keyword);
    case INCLUDE:
        return read_include(d, t);
    case BOX:
        return deck_need_size(d, t, keyword) && deck_record(t, keyword, 6, items, &length) &&
               deck_change_box(d, t, keyword, items, &d->box);
    case TITLE:
        skip_title(t);
        return true;
    case SKIP:
    case SKIP100:
        return deck_skip_past(t, "ENDSKIP ") || TEXT_FAIL(t, "%s has no ENDSKIP", keyword);
    case ENDINC:
        t->at = t->end;
        return true;
    case NONNC:
        d->has_nonnc = true;
        return true;
    case METRIC:
    case FIELD:
    case LAB:
    case PVT_M:
        d->unit = control - METRIC;
        return true;
    default: /* a box also ends with its section */
        d->box = whole_grid(d);
        d->section = control == ENDBOX    ? d->section
                     : control == RUNSPEC ? IN_RUNSPEC
                     : control == GRID    ? IN_GRID
                     : control == EDIT    ? IN_EDIT
                     : control == END     ? AT_THE_END
                                          : PAST_THE_GRID;
        return true;
    }
}

static bool read_keyword(struct deck *d, struct text *t, struct item word) {
    const struct word keyword = item_word(word);
    const int32_t control = item_among(word, CONTROL_NAMES);
    const int32_t property = property_named(word);
    const int32_t operation = item_among(word, OPERATION_NAMES);
    const int32_t kind = item_among(word, RECORD_NAMES);
    const int32_t setting = item_among(word, SETTING_NAMES);
    deck_skip_remark(t, property < 0 && control != TITLE);
    return control >= 0     ? read_control(d, t, keyword.text, control)
           : property >= 0  ? deck_read_array(d, t, keyword.text, (enum property)property)
           : operation >= 0 ? deck_read_operations(d, t, keyword.text, (enum operation)operation)
           : kind >= 0      ? deck_read_records(d, t, keyword.text, (enum record_kind)kind)
           : setting >= 0   ? deck_read_setting(d, t, keyword.text, setting)
                            : deck_skip_keyword(d, t, word);
}

/* A line that starts with a number or a quote is the data of a keyword that does not matter here.
 * Past the grid, only the names of the included files do: no output may replace them. */
static bool read_keywords(struct deck *d, struct text *t) {
    struct item word;
    bool read = true;
    while (read && d->section != AT_THE_END && deck_next_keyword(t, &word)) {
        const bool is_quoted = word.start != t->bytes && strchr("'\"*", word.start[-1]) != NULL;
        if (is_quoted || !is_letter(*word.start) ||
            (d->section == PAST_THE_GRID && item_among(word, "INCLUDE ") < 0)) {
            deck_skip_line(t);
        } else {
            read = read_keyword(d, t, word);
        }
    }
    return read;
}
/* NOLINTEND(misc-no-recursion) */

static bool read_pass(struct deck *d, enum pass pass) {
    struct text *t = d->root;
    d->pass = pass;
    d->section = IN_GRID;
    d->includes = 0;
    d->work = d->bytes = 0;
    d->box = whole_grid(d);
    t->at = t->bytes;
    t->line = 1;
    if (pass == PASS_ROCK) {
        memset(d->present, 0, sizeof d->present);
    }
    if (!read_keywords(d, t)) {
        return false;
    }
    t->line = 0;
    if (pass == PASS_CHECK && d->size[0] > 0 && deck_cells(d) <= UNCHECKED_CELLS) {
        return true;
    }
    if (d->size[0] == 0 || !d->present[PERMX]) {
        return TEXT_FAIL(t, "the deck has no %s; if this file is part of a deck, give the deck",
                         d->size[0] == 0 ? "DIMENS or SPECGRID" : "PERMX");
    }
    return d->present[COORD] == d->present[ZCORN] ||
           TEXT_FAIL(t, "the deck has one of COORD and ZCORN without the other");
}

static bool make_field(struct deck *d, struct field *f) {
    const bool edits = d->present[TRANX] || d->present[TRANY] || d->present[TRANZ];
    bool *removed = text_allocate(d->root, deck_cells(d), sizeof *removed);
    bool made = removed != NULL && deck_make_geometry(d, f) && deck_find_pore_volumes(d, f) &&
                (!d->present[PORV] || read_pass(d, PASS_PORE_VOLUMES)) &&
                deck_make_cells(d, f, removed);
    if (made && f->listing != NULL) {
        made = deck_make_connections(d, f, removed) &&
               (!edits || read_pass(d, PASS_TRANSMISSIBILITIES)) && deck_edit_connections(d, f);
    }
    free(removed);
    return made;
}

bool deck_read(struct text *t, const struct field_source *source, struct field *f,
               struct field_facts *facts) {
    struct deck d = {.root = t,
                     .source = source,
                     .facts = facts,
                     .unit = -1,
                     .grid_unit = -1,
                     .regions = FLUXNUM};
    t->remarks = (struct notes){0}; /* a / closes each record, so a cut cannot pass unseen */
    const bool read = read_pass(&d, PASS_CHECK) &&
                      source_allows(source, t, (double)deck_cells(&d), BYTES_A_CELL) &&
                      read_pass(&d, PASS_ROCK) && make_field(&d, f);
    for (int32_t property = 0; property < PROPERTIES; property++) {
        free(d.arrays[property]);
    }
    for (int32_t kind = 0; kind < RECORD_KINDS; kind++) {
        for (int32_t k = 0; k < d.records[kind].count; k++) {
            free(d.records[kind].record[k].path);
        }
        free(d.records[kind].record);
    }
    return read;
}
