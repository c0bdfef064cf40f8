#include "load.h"

#include "../field/large.h"
#include "deck/deck.h"
#include "esri.h"
#include "field_file.h"
#include "formats.h"
#include "market/entries.h"
#include "npy.h"
#include "packing/unpack.h"
#include "text/bytes.h"
#include "text/encoding.h"
#include "tiff/tiff.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

enum {
    HEAD_BYTES = 1 << 17, /* read first, to see what the file is */

    /* A packed text may unpack to so much for each value that its header promises, and the rest. */
    BYTES_A_VALUE = 256,
    BYTES_OF_COMMENTS = 1 << 24,

    /* One with no such header may unpack to the first figure, or to so many times its size. */
    UNPROMISED_BYTES = 1 << 28,
    UNPROMISED_RATIO = 100,
};

static size_t size_of(const struct text *t) {
    return (size_t)(t->end - t->bytes);
}

/* `bytes` has room for one more. */
static void hold(struct text *t, void *bytes, size_t size) {
    t->at = t->bytes = bytes;
    t->end = t->bytes + size;
    t->bytes[size] = '\0';
}

static bool no_memory(struct text *t) {
    t->no_memory = true;
    return TEXT_FAIL(t, "no memory to hold the file");
}

static bool copy_in(struct text *t, const char *name, const void *bytes, size_t size) {
    *t = (struct text){.name = name};
    char *copy = malloc(size + 1);
    if (copy == NULL) {
        return no_memory(t);
    }
    hold(t, size > 0 ? memcpy(copy, bytes, size) : copy, size);
    return true;
}

/* A text that is cut within its last number is still a valid one. */
static void remark_on_open_end(struct text *t) {
    struct text last = {.at = t->end, .end = t->end};
    while (last.at > t->bytes && last.at[-1] != '\n') {
        last.at--;
    }
    while (text_word_on_line(&last)) {
        last.at += strcspn(last.at, " \t");
        last.at += last.at < last.end && *last.at == '\0';
        if (last.at == last.end && strchr("0123456789.", last.at[-1]) != NULL) {
            text_remark(
                t,
                "the last line has no line end; if the file was cut, its last number may be wrong");
        }
    }
}

bool text_decode(struct text *t) {
    const char *advice = NULL;
    const enum container container = container_of(t->bytes, size_of(t), &advice);
    if (container != PLAIN_TEXT) {
        return TEXT_FAIL(t, "%s",
                         advice != NULL           ? advice
                         : container == GZIP_FILE ? "the file is compressed twice; unpack it first"
                         : container == TIFF_FILE
                             ? "this is a TIFF image, which only --field takes"
                             : "this is a NumPy array, which only --field takes; save a matrix or "
                               "a vector with scipy.io.mmwrite");
    }
    if (size_of(t) == 0) {
        return TEXT_FAIL(t, "the file is empty");
    }
    hold(t, t->bytes, encoding_make_plain(t->bytes, size_of(t)));
    t->line = 1;
    remark_on_open_end(t);
    return true;
}

/* The most that the start of a file lets the whole be; infinite if it does not tell. */
static double promised_bytes(const uint8_t *bytes, size_t size) {
    struct text head;
    const char *advice = NULL;
    double most = HUGE_VAL;
    if (copy_in(&head, "", bytes, size)) {
        const enum container container = container_of(head.bytes, size, &advice);
        if (container == NPY_FILE) {
            most = npy_promised_bytes(&head);
        } else if (container == TIFF_FILE) {
            most = tiff_promised_bytes(&head);
        } else if (!text_decode(&head)) {
            most = 0;
        } else {
            const double values =
                fmin(market_promised_values(head),
                     fmin(esri_promised_values(head), field_promised_values(head)));
            most = deck_begins(head) ? deck_promised_bytes(head)
                                     : values * BYTES_A_VALUE + BYTES_OF_COMMENTS;
        }
    }
    text_free(&head);
    return most;
}

/* gzip ends with the length modulo 2^32, but only that of its last member. */
static double recorded_bytes(const uint8_t *bytes, size_t size) {
    if (size < 18 || (double)size * DEFLATE_RATIO >= 0x1p32 ||
        load_unsigned(bytes + size - 4, 4, false) == 0) {
        return HUGE_VAL;
    }
    for (size_t k = 1; k + 3 <= size; k++) {
        if (memcmp(bytes + k, "\x1f\x8b\x08", 3) == 0) {
            return HUGE_VAL;
        }
    }
    return (double)load_unsigned(bytes + size - 4, 4, false);
}

static bool refuse_length(struct text *t, struct load_limits limits, double unpromised,
                          double limit) {
    t->no_memory = limits.memory > 0 && limit >= limits.memory;
    if (t->no_memory) {
        return TEXT_FAIL(t,
                         "the gzip stream unpacks to more than the %.3g GB of memory that there is",
                         limits.memory / 1e9);
    }
    if (limit == unpromised) {
        return TEXT_FAIL(t,
                         "the gzip stream unpacks to over %.0f MB, with no header that promises so "
                         "much; unpack it first",
                         limit / 1e6);
    }
    return TEXT_FAIL(t, "the gzip stream unpacks to more than %s says, or is cut short",
                     limits.raw > 0 ? "--raw" : "its header");
}

/* A TIFF's pages tell of each other in turn, so what it promises grows with what is unpacked. */
static bool unpack(struct text *t, struct load_limits limits) {
    const uint8_t *packed = (const uint8_t *)t->bytes;
    const double most = fmin(fmin(recorded_bytes(packed, size_of(t)), (double)(SIZE_MAX / 4)),
                             limits.memory > 0 ? limits.memory : HUGE_VAL);
    const double unpromised =
        fmax(fmax(UNPROMISED_BYTES, limits.promised), UNPROMISED_RATIO * (double)size_of(t));
    struct sink out = {.limit = HEAD_BYTES};
    enum unpacking result = unpack_gzip(packed, size_of(t), &out);
    while (result == UNPACK_TOO_LONG) {
        const char *advice = NULL;
        const double promised = limits.raw > 0 ? limits.raw : promised_bytes(out.bytes, out.size);
        const double limit = fmin(isinf(promised) ? unpromised : promised, most);
        if (promised == 0) { /* the start is enough for the reader to refuse it */
            result = UNPACKED;
            break;
        }
        const bool may_grow = container_of((const char *)out.bytes, out.size, &advice) == TIFF_FILE;
        free(out.bytes);
        if (limit <= (double)out.limit) {
            return refuse_length(t, limits, unpromised, limit);
        }
        out = (struct sink){.limit = (size_t)limit};
        result = unpack_gzip(packed, size_of(t), &out);
        if (result == UNPACK_TOO_LONG && !may_grow) {
            free(out.bytes);
            return refuse_length(t, limits, unpromised, limit);
        }
    }
    uint8_t *bytes = result == UNPACKED ? realloc(out.bytes, out.size + 1) : NULL;
    if (bytes != NULL) {
        free(t->bytes);
        hold(t, bytes, out.size);
        return true;
    }
    free(out.bytes);
    t->no_memory = result != UNPACK_DAMAGED;
    return result == UNPACK_DAMAGED
               ? TEXT_FAIL(t, "the gzip stream is damaged or cut short")
               : TEXT_FAIL(t, "no memory for the gzip stream, which unpacks to over %.0f MB",
                           (double)out.size / 1e6);
}

static bool is_gzip(const struct text *t) {
    return starts_with(t->bytes, size_of(t), "\x1f\x8b");
}

static bool check_raw_size(struct text *t, double size, const char *bound, double raw_bytes) {
    const char *advice = NULL;
    if (size == raw_bytes) {
        return true;
    }
    const enum container container = container_of(t->bytes, size_of(t), &advice);
    return TEXT_FAIL(
        t, "--raw asks for %.0f bytes, but the file holds %s%.0f%s", raw_bytes, bound, size,
        container == TIFF_FILE || container == NPY_FILE ? "; it has a header, so leave out --raw"
                                                        : "");
}

static bool finish(struct text *t, struct load_limits limits) {
    const double raw_bytes = limits.raw;
    const bool packed = is_gzip(t) && (double)size_of(t) != raw_bytes;
    return (!packed || unpack(t, limits)) &&
           (raw_bytes == 0 || check_raw_size(t, (double)size_of(t), "", raw_bytes));
}

/* The bytes from here to the end, or 0 if the file cannot tell. */
static size_t bytes_left(FILE *file) {
    const long here = ftell(file);
    if (here < 0 || fseek(file, 0, SEEK_END) != 0) {
        return 0;
    }
    const long end = ftell(file);
    return fseek(file, here, SEEK_SET) == 0 && end > here ? (size_t)(end - here) : 0;
}

bool text_load_file(struct text *t, const char *name, FILE *file, struct load_limits limits) {
    const double raw_bytes = limits.raw;
    *t = (struct text){.name = name};
    size_t size = 0;
    for (size_t capacity = HEAD_BYTES;;) {
        char *larger = capacity < SIZE_MAX / 2 ? large_realloc(t->bytes, capacity + 1) : NULL;
        if (larger == NULL) {
            return no_memory(t);
        }
        size += fread(larger + size, 1, capacity - size, file);
        hold(t, larger, size);
        if (ferror(file)) {
            return TEXT_FAIL(t, "cannot read: %s", strerror(errno));
        }
        const char *advice = NULL;
        if (size < capacity ||
            (raw_bytes == 0 && container_of(t->bytes, size, &advice) == FOREIGN_FILE)) {
            return finish(t, limits);
        }
        const size_t left = bytes_left(file);
        const double known = (double)size + (double)left;
        if (raw_bytes > 0 && !is_gzip(t) && (left > 0 || known > raw_bytes) &&
            !check_raw_size(t, known, left > 0 ? "" : "at least ", raw_bytes)) {
            return false;
        }
        capacity = left > 0 ? size + left + 1 : size + size / 2;
    }
}

bool text_load_path(struct text *t, const char *path, struct load_limits limits) {
    if (strcmp(path, "-") == 0) {
        return text_load_file(t, "standard input", stdin, limits);
    }
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        *t = (struct text){.name = path};
        return TEXT_FAIL(t, "cannot read: %s", strerror(errno));
    }
    const bool loaded = text_load_file(t, path, file, limits);
    fclose(file);
    return loaded;
}

bool text_load_memory(struct text *t, const char *name, const void *bytes, size_t size,
                      struct load_limits limits) {
    return copy_in(t, name, bytes, size) && finish(t, limits);
}

bool text_from_memory(struct text *t, const char *name, const void *bytes, size_t size) {
    return text_load_memory(t, name, bytes, size, (struct load_limits){0}) && text_decode(t);
}

bool text_from_file(struct text *t, const char *name, FILE *file) {
    return text_load_file(t, name, file, (struct load_limits){0}) && text_decode(t);
}
