/* The values are the widest block of numbers. Titles and headings may stand above it, and text on
 * either side. Its first column numbers the rows if that one alone has no heading. */
#include "table.h"

#include "cell.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

struct row {
    const char *start;
    int64_t line;
    int64_t filled[2];      /* the first column with a filled cell, and that after the last */
    int64_t numeric[2];     /* the same for the numbers */
    int64_t numbers, texts; /* cells */
    double first_number;
    bool counts;   /* its numbers go up by one */
    bool needs[2]; /* a decimal point; a decimal comma */
    bool doubtful; /* a number is valid with either, but not the same */
};

struct table {
    struct text *text;
    char delimiter;
    int64_t first, end; /* the columns of the values */
    struct row top;     /* their first row */
    bool takes_gaps;    /* a missing value is NaN */
    bool indexed;       /* the column before them numbers the rows */
};

static void judge_cell(struct row *r, int64_t column, struct cell cell) {
    double values[2] = {0, 0};
    const bool by_point = cell_number(cell, '.', &values[0]);
    const bool by_comma = cell_number(cell, ',', &values[1]);
    r->filled[0] = r->numbers + r->texts == 0 ? column : r->filled[0];
    r->filled[1] = column + 1;
    if (!by_point && !by_comma && !cell_is_missing_value(cell)) {
        r->texts++;
        return;
    }
    r->numeric[0] = r->numbers == 0 ? column : r->numeric[0];
    r->numeric[1] = column + 1;
    r->first_number = r->numbers == 0 ? values[0] : r->first_number;
    r->counts = r->counts && by_point && values[0] == r->first_number + (double)r->numbers;
    r->numbers++;
    r->needs[0] = r->needs[0] || (by_point && !by_comma);
    r->needs[1] = r->needs[1] || (by_comma && !by_point);
    r->doubtful = r->doubtful || (by_point && by_comma && values[0] != values[1]);
}

/* The next row that is neither empty nor a comment. */
static bool next_row(struct text *t, char delimiter, struct row *r) {
    for (*r = (struct row){0}; r->numbers + r->texts == 0;) {
        if (t->at == t->end) {
            return false;
        }
        if (*t->at == '\n') {
            t->at++;
            t->line++;
        }
        *r = (struct row){.start = t->at, .line = t->line, .counts = true};
        const bool comment = !text_word_on_line(t);
        t->at = comment ? t->at + strcspn(t->at, "\n") : r->start;
        bool more = !comment;
        for (int64_t column = 0; more; column++) {
            struct cell cell;
            more = take_cell(&t->at, delimiter, &cell);
            if (cell.start < cell.end) {
                judge_cell(r, column, cell);
            }
        }
    }
    return true;
}

static bool counts_columns(const struct row *r) {
    return r->counts && r->numbers > 1 && (r->first_number == 0 || r->first_number == 1);
}

/* Whether `r` has a cell for each column of `model` but the first, which it leaves empty or, as R
 * writes it, leaves out. */
static bool spares_first_column(const struct row *r, const struct row *model) {
    const int64_t cells = r->numbers + r->texts;
    return cells == r->filled[1] - r->filled[0] &&
           cells == model->filled[1] - model->filled[0] - 1 &&
           (r->filled[0] == model->filled[0] + 1 ||
            (r->filled[0] == model->filled[0] && r->texts > 1 && r->numbers == 0));
}

/* `above` is the heading before, if there is one. */
static bool is_heading(const struct row *r, const struct row *above, const struct row *model) {
    const bool titled =
        r->filled[0] < r->numeric[0] && (r->numbers + r->texts < model->numbers ||
                                         (r->texts > r->numbers && r->numbers < model->numbers));
    const bool labelled = model->filled[0] < model->numeric[0];
    const bool numbered = above->filled[1] < model->filled[1] && r->texts == 0 &&
                          spares_first_column(r, model) && (labelled || counts_columns(r));
    return r->numbers == 0 || titled || numbered;
}

/* Whether two headings in a row name coordinates. */
static bool lists_points(const struct row *heading, char delimiter) {
    static const char PAIRS[] =
        " x,y y,x i,j j,i ix,iy row,col col,row row,column column,row lon,lat lat,lon long,lat "
        "lat,long "
        "longitude,latitude latitude,longitude easting,northing east,north ";
    const char *at = heading->start;
    struct cell before = {at, at};
    bool found = false;
    bool more = heading->texts > 2;
    for (int32_t column = 0; more && !found && column < 3; column++) {
        struct cell cell;
        char pair[48];
        more = take_cell(&at, delimiter, &cell);
        snprintf(pair, sizeof pair, " %.*s,%.*s ",
                 (int)fmin((double)(before.end - before.start), 16), before.start,
                 (int)fmin((double)(cell.end - cell.start), 16), cell.start);
        for (char *p = pair; *p != '\0'; p++) {
            *p = (char)(*p >= 'A' && *p <= 'Z' ? *p - 'A' + 'a' : *p);
        }
        found = strstr(PAIRS, pair) != NULL;
        before = cell;
    }
    return found;
}

static bool find_values(struct table *table) {
    struct text t = *table->text;
    struct row r;
    struct row model = {0};
    while (next_row(&t, table->delimiter, &r)) {
        model = r.numbers == r.numeric[1] - r.numeric[0] && r.numbers >= model.numbers ? r : model;
    }
    t = *table->text;
    struct row heading = {0};
    while (next_row(&t, table->delimiter, &r) && is_heading(&r, &heading, &model)) {
        heading = r;
        if (r.numbers > 0) {
            text_remark(table->text, "a row with numbers is taken for a title or a heading");
        }
    }
    if (model.numbers == 0 || r.numbers == 0) {
        return TEXT_FAIL(table->text,
                         "no row is a run of numbers, so the file is in no format of a field");
    }
    if (lists_points(&heading, table->delimiter)) {
        return TEXT_FAIL(table->text,
                         "its headings show a list of points with their coordinates; give a grid, "
                         "with a column for each x and a row for each y");
    }
    table->top = r;
    table->indexed = model.numbers > 1 && model.filled[0] == model.numeric[0] &&
                     spares_first_column(&heading, &model) &&
                     (heading.filled[0] > model.filled[0] || r.first_number <= 1);
    table->first = model.numeric[0] + table->indexed;
    table->end = model.numeric[1];
    if (table->first > model.filled[0]) {
        text_remark(table->text, "column %" PRId64 " is taken for the rows' labels", table->first);
    }
    if (model.filled[1] > table->end ||
        (heading.texts > table->end && heading.filled[1] > table->end)) {
        text_remark(table->text, "what follows column %" PRId64 " is no number, and is left out",
                    table->end);
    }
    return true;
}

/* Counts the rows, and decides which mark is the decimal one. */
static bool survey(const struct table *table, int64_t *rows, char *mark) {
    struct text *t = table->text;
    struct row r;
    bool needs[2] = {false, false};
    bool doubtful = false;
    int64_t last_line = table->top.line;
    for (*rows = 0; next_row(t, table->delimiter, &r); ++*rows) {
        needs[0] = needs[0] || r.needs[0];
        needs[1] = needs[1] || r.needs[1];
        doubtful = doubtful || r.doubtful;
        if (r.line > last_line + 1 && r.start[-2] == table->delimiter) {
            text_remark(t, "a row of empty cells is left out; write 0 for a barrier");
        }
        last_line = r.line;
        if (needs[0] && needs[1]) {
            return TEXT_FAIL(
                t, "the table has both decimal points and decimal commas; write one kind");
        }
        if (r.filled[1] < table->end || r.numeric[1] > table->end) {
            return TEXT_FAIL(t,
                             "this row ends after column %" PRId64
                             ", but others after column %" PRId64
                             "; every row needs a number in each column, with 0 for a closed cell",
                             r.filled[1], table->end);
        }
    }
    const bool commas = table->delimiter != ',' && strchr(table->top.start, '.') == NULL;
    *mark = needs[1] || (!needs[0] && commas) ? ',' : '.';
    if (doubtful && !needs[0] && !needs[1] &&
        (table->delimiter != ',' || strchr(table->top.start, '"') != NULL)) {
        if (table->delimiter == ',' && strchr(table->top.start, '.') == NULL) {
            return TEXT_FAIL(t, "a comma before three digits may mark decimals or thousands; save "
                                "the table with decimal points");
        }
        text_remark(t, "a %s before three digits is taken for the decimal mark",
                    *mark == ',' ? "comma" : "point");
    }
    return true;
}

static bool read_row(const struct table *table, const struct row *r, char mark, double *values) {
    const char *at = r->start;
    for (int64_t column = 0; column < table->end; column++) {
        struct cell cell;
        double label = 0;
        (void)take_cell(&at, table->delimiter, &cell);
        if (column >= table->first && table->takes_gaps && cell_is_missing_value(cell)) {
            values[column - table->first] = NAN;
            continue;
        }
        const bool sound = column >= table->first
                               ? cell_number(cell, mark, &values[column - table->first])
                               : (table->indexed && column == table->first - 1) ||
                                     !cell_number(cell, mark, &label);
        if (!sound) {
            const int length = cell.end - cell.start < 40 ? (int)(cell.end - cell.start) : 40;
            table->text->line = r->line;
            return TEXT_FAIL(table->text, "expected %s in column %" PRId64 ", found '%.*s'%s",
                             column >= table->first ? "a number" : "no number", column + 1, length,
                             cell.start,
                             r->line == table->top.line && column == table->first
                                 ? "; if this row and column are headings, delete them, and "
                                   "otherwise write 0 for a closed cell"
                             : column >= table->first ? "; write 0 for a closed cell"
                                                      : ", unlike in the other rows");
        }
    }
    return true;
}

static void go_to_top(const struct table *table) {
    table->text->at = table->top.start;
    table->text->line = table->top.line;
}

bool table_read(struct text *t, bool takes_gaps, struct field *f) {
    *f = (struct field){.size = {1, 1, 1}, .spacing = {1, 1, 1}};
    if (t->bytes + strlen(t->bytes) != t->end) {
        return TEXT_FAIL(t, "the file has a zero byte, so it is damaged or is no text");
    }
    struct table table = {.text = t, .delimiter = find_delimiter(t), .takes_gaps = takes_gaps};
    int64_t rows = 0;
    char mark = '.';
    if (!find_values(&table)) {
        return false;
    }
    go_to_top(&table);
    if (!survey(&table, &rows, &mark)) {
        return false;
    }
    const int64_t columns = table.end - table.first;
    if (rows > INT32_MAX || columns > INT32_MAX) {
        return TEXT_FAIL(t, "the table is too large");
    }
    f->size[0] = (int32_t)columns;
    f->size[1] = (int32_t)rows;
    double *values = f->along[0].values = text_allocate(t, rows * columns, sizeof *values);
    if (counts_columns(&table.top) && columns > 2) {
        text_remark(t, "its first row counts the columns, but is taken for values; delete it if it "
                       "is a heading");
    }
    go_to_top(&table);
    struct row r;
    for (double *row = values; values != NULL && next_row(t, table.delimiter, &r); row += columns) {
        if (!read_row(&table, &r, mark, row)) {
            return false;
        }
    }
    bool counts_rows =
        values != NULL && rows > 2 && columns > 1 && (values[0] == 0 || values[0] == 1);
    for (int64_t j = 1; j < rows && counts_rows; j++) {
        counts_rows = values[j * columns] == values[0] + (double)j;
    }
    if (counts_rows) {
        text_remark(t, "its first column counts the rows, but is taken for values; delete it if it "
                       "is an index");
    }
    return values != NULL;
}
