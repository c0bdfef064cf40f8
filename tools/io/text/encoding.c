#include "encoding.h"

#include "bytes.h"

enum {
    END_OF_DOS_FILE = 0x1a,
    NO_BREAK_SPACE = 0xa0,
    NARROW_SPACE = 0x202f,
    MINUS_SIGN = 0x2212,
    BYTE_ORDER_MARK = 0xfeff,
    SNIFFED_BYTES = 4096, /* searched for the zeros that give a binary file away */
};

struct encoding {
    size_t width; /* of a code unit, in bytes */
    bool big_endian;
};

static uint32_t unit_at(const char *bytes, struct encoding e) {
    return (uint32_t)load_unsigned((const uint8_t *)bytes, e.width, e.big_endian);
}

/* The widest encoding in which the text starts with a byte-order mark or a character of ASCII. */
static struct encoding detect(const char *bytes, size_t size) {
    static const struct encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t k = 0; k < sizeof wide / sizeof wide[0]; k++) {
        const uint32_t first = size >= wide[k].width ? unit_at(bytes, wide[k]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80)) {
            return wide[k];
        }
    }
    return (struct encoding){1, false};
}

bool encoding_is_text(const char *bytes, size_t size) {
    const struct encoding e = detect(bytes, size);
    for (size_t k = 0; k + e.width <= size && k < SNIFFED_BYTES; k += e.width) {
        if (unit_at(bytes + k, e) == 0) {
            return false;
        }
    }
    return true;
}

/* The character at *at, which moves past it. Of UTF-8, only those that have plain kin are decoded:
 * other bytes pass as they are, whatever their code page. */
static uint32_t next_character(const char *bytes, size_t size, struct encoding e, size_t *at) {
    static const struct {
        char utf8[4];
        uint32_t code;
    } known[] = {{"\xc2\xa0", NO_BREAK_SPACE},
                 {"\xe2\x80\xaf", NARROW_SPACE},
                 {"\xe2\x88\x92", MINUS_SIGN},
                 {"\xef\xbb\xbf", BYTE_ORDER_MARK}};
    const uint32_t unit = unit_at(bytes + *at, e);
    for (size_t k = 0; e.width == 1 && unit >= 0x80 && k < sizeof known / sizeof known[0]; k++) {
        if (starts_with(bytes + *at, size - *at, known[k].utf8)) {
            *at += strlen(known[k].utf8);
            return known[k].code;
        }
    }
    *at += e.width;
    return unit;
}

static char plain_character(uint32_t code, struct encoding e) {
    switch (code) {
    case '\r':
        return '\n';
    case END_OF_DOS_FILE:
    case NO_BREAK_SPACE:
    case NARROW_SPACE:
    case BYTE_ORDER_MARK:
        return ' ';
    case MINUS_SIGN:
        return '-';
    default:
        return (char)(code < 0x80 || e.width == 1 ? code : '?');
    }
}

enum { BLOCK = 64 };

/* With no branch, so that the compiler can use vectors. */
static bool block_is_plain(const char *bytes) {
    unsigned char others = 0;
    for (size_t k = 0; k < BLOCK; k++) {
        others |= (unsigned char)((bytes[k] != '\n') & ((bytes[k] < ' ') | (bytes[k] > '~')));
    }
    return others == 0;
}

size_t encoding_make_plain(char *bytes, size_t size) {
    const struct encoding e = detect(bytes, size);
    size_t at = 0;
    while (e.width == 1 && at + BLOCK <= size && block_is_plain(bytes + at)) {
        at += BLOCK; /* most files are plain throughout */
    }
    size_t count = at;
    uint32_t previous = 0;
    while (at + e.width <= size) {
        const uint32_t code = next_character(bytes, size, e, &at);
        if (code != '\n' || previous != '\r') {
            bytes[count++] = plain_character(code, e);
        }
        previous = code;
    }
    if (at < size) {
        bytes[count++] = '?'; /* the file was cut within a character, which must not pass unseen */
    }
    return count;
}
