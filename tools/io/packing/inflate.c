#include "../text/bytes.h"
#include "checksum.h"
#include "unpack.h"

#include <stdlib.h>

enum {
    LONGEST_CODE = 15,
    QUICK_BITS = 10, /* codes up to this length are found by one look-up */
    END_OF_BLOCK = 256,
    LITERAL_CODES = 288,
    DISTANCE_CODES = 32,
};

/* Past the end it reads zeros, and `at` shows that. */
struct source {
    const uint8_t *bytes;
    size_t at, size;
    uint64_t held; /* bits, the next one lowest */
    uint32_t count;
};

/* A canonical Huffman code. */
struct code {
    uint16_t counts[LONGEST_CODE + 1]; /* of each length */
    uint16_t symbols[LITERAL_CODES];   /* in the order of their codes */
    uint16_t quick[1 << QUICK_BITS];   /* 16 * symbol + length, or 0 */
};

static void refill(struct source *in) {
    for (; in->count <= 56; in->count += 8, in->at++) {
        in->held |= (uint64_t)(in->at < in->size ? in->bytes[in->at] : 0) << in->count;
    }
}

static uint32_t take_bits(struct source *in, uint32_t count) {
    if (in->count < count) {
        refill(in);
    }
    const uint32_t value = (uint32_t)(in->held & ((UINT64_C(1) << count) - 1));
    in->held >>= count;
    in->count -= count;
    return value;
}

static bool overrun(const struct source *in) {
    return in->at - in->count / 8 > in->size;
}

/* Drops the rest of a byte, and says whether `needed` more bytes follow. */
static bool align(struct source *in, size_t needed) {
    in->at -= in->count / 8;
    in->held = in->count = 0;
    return in->at <= in->size && needed <= in->size - in->at;
}

/* False if the lengths ask for more codes than there are. */
static bool make_code(struct code *c, const uint8_t *lengths, uint32_t count) {
    uint32_t next_place[LONGEST_CODE + 1] = {0};
    uint32_t next_code[LONGEST_CODE + 1] = {0};
    memset(c, 0, sizeof *c);
    for (uint32_t symbol = 0; symbol < count; symbol++) {
        c->counts[lengths[symbol]]++;
    }
    c->counts[0] = 0;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        next_place[length] = next_place[length - 1] + c->counts[length - 1];
        next_code[length] = 2 * (next_code[length - 1] + c->counts[length - 1]);
        if (next_code[length] + c->counts[length] > 1U << length) {
            return false;
        }
    }
    for (uint32_t symbol = 0; symbol < count; symbol++) {
        const uint32_t length = lengths[symbol];
        if (length == 0) {
            continue;
        }
        c->symbols[next_place[length]++] = (uint16_t)symbol;
        const uint32_t code = next_code[length]++;
        uint32_t reversed = 0;
        for (uint32_t bit = 0; bit < length; bit++) {
            reversed = reversed << 1 | (code >> bit & 1);
        }
        for (uint32_t k = reversed; length <= QUICK_BITS && k < 1U << QUICK_BITS;
             k += 1U << length) {
            c->quick[k] = (uint16_t)(16 * symbol + length);
        }
    }
    return true;
}

/* LITERAL_CODES for bits that are no code. */
static uint32_t take_symbol(struct source *in, const struct code *c) {
    if (in->count < LONGEST_CODE) {
        refill(in);
    }
    const uint32_t quick = c->quick[in->held & ((1U << QUICK_BITS) - 1)];
    if (quick != 0) {
        take_bits(in, quick % 16);
        return quick / 16;
    }
    uint32_t rank = 0; /* among the codes of this length */
    uint32_t shorter = 0;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        rank = 2 * rank + take_bits(in, 1);
        if (rank < c->counts[length]) {
            return c->symbols[shorter + rank];
        }
        rank -= c->counts[length];
        shorter += c->counts[length];
    }
    return LITERAL_CODES;
}

/* The first 2 `group` symbols stand for one value each, and every `group` more take another bit. */
static uint32_t take_ranged(struct source *in, uint32_t symbol, uint32_t group) {
    if (symbol < 2 * group) {
        return symbol;
    }
    const uint32_t extra = symbol / group - 1;
    return ((group + symbol % group) << extra) + take_bits(in, extra);
}

static enum unpacking make_room(struct sink *out, size_t more) {
    if (more <= out->capacity - out->size) {
        return UNPACKED;
    }
    if (more > out->limit - out->size) {
        return UNPACK_TOO_LONG;
    }
    const size_t needed = out->size + more;
    const size_t capacity = needed / 2 < out->limit - needed ? needed + needed / 2 : out->limit;
    uint8_t *larger = realloc(out->bytes, capacity);
    if (larger == NULL) {
        return UNPACK_NO_MEMORY;
    }
    out->bytes = larger;
    out->capacity = capacity;
    return UNPACKED;
}

static enum unpacking read_stored(struct source *in, struct sink *out) {
    if (!align(in, 4)) {
        return UNPACK_DAMAGED;
    }
    const uint32_t length = take_bits(in, 16);
    if (take_bits(in, 16) != (length ^ 0xffff) || !align(in, length)) {
        return UNPACK_DAMAGED;
    }
    const enum unpacking room = make_room(out, length);
    if (room == UNPACKED && length > 0) {
        memcpy(out->bytes + out->size, in->bytes + in->at, length);
        out->size += length;
        in->at += length;
    }
    return room;
}

static enum unpacking read_coded(struct source *in, const struct code codes[2], struct sink *out) {
    for (;;) {
        const uint32_t symbol = take_symbol(in, &codes[0]);
        if (symbol > 285 || overrun(in)) {
            return UNPACK_DAMAGED;
        }
        if (symbol == END_OF_BLOCK) {
            return UNPACKED;
        }
        const size_t length = symbol < END_OF_BLOCK ? 1
                              : symbol == 285       ? 258
                                                    : 3 + take_ranged(in, symbol - 257, 4);
        const enum unpacking room = make_room(out, length);
        if (room != UNPACKED) {
            return room;
        }
        uint8_t *to = out->bytes + out->size;
        if (symbol < END_OF_BLOCK) {
            *to = (uint8_t)symbol;
        } else {
            const uint32_t range = take_symbol(in, &codes[1]);
            const size_t distance = range < 30 ? 1 + take_ranged(in, range, 2) : SIZE_MAX;
            if (distance > out->size) {
                return UNPACK_DAMAGED;
            }
            for (size_t k = 0; k < length; k++) {
                to[k] = (to - distance)[k];
            }
        }
        out->size += length;
    }
}

static bool make_fixed_codes(struct code codes[2]) {
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES];
    for (uint32_t k = 0; k < sizeof lengths; k++) {
        lengths[k] = k >= LITERAL_CODES ? 5 : k < 144 || k >= 280 ? 8 : k < 256 ? 9 : 7;
    }
    return make_code(&codes[0], lengths, LITERAL_CODES) &&
           make_code(&codes[1], lengths + LITERAL_CODES, DISTANCE_CODES);
}

/* The lengths of both codes come in a third code, with symbols for runs. */
static bool read_codes(struct source *in, struct code codes[2]) {
    static const uint8_t order[19] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                      11, 4,  12, 3, 13, 2, 14, 1, 15};
    const uint32_t literals = 257 + take_bits(in, 5);
    const uint32_t all = literals + 1 + take_bits(in, 5);
    const uint32_t listed = 4 + take_bits(in, 4);
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES] = {0};
    for (uint32_t k = 0; k < listed; k++) {
        lengths[order[k]] = (uint8_t)take_bits(in, 3);
    }
    if (!make_code(&codes[0], lengths, sizeof order)) {
        return false;
    }
    for (uint32_t k = 0; k < all;) {
        const uint32_t symbol = take_symbol(in, &codes[0]);
        const uint32_t run = symbol < 16    ? 1
                             : symbol == 16 ? 3 + take_bits(in, 2)
                             : symbol == 17 ? 3 + take_bits(in, 3)
                                            : 11 + take_bits(in, 7);
        if (symbol > 18 || run > all - k || (symbol == 16 && k == 0)) {
            return false;
        }
        memset(lengths + k, symbol < 16 ? (int)symbol : symbol == 16 ? lengths[k - 1] : 0, run);
        k += run;
    }
    return make_code(&codes[0], lengths, literals) &&
           make_code(&codes[1], lengths + literals, all - literals);
}

/* Stops at a whole byte, with `trailer` bytes still to come. */
static enum unpacking inflate(struct source *in, size_t trailer, struct sink *out) {
    enum unpacking result = UNPACKED;
    for (bool last = false; !last && result == UNPACKED;) {
        struct code codes[2];
        last = take_bits(in, 1) == 1;
        const uint32_t type = take_bits(in, 2);
        const bool coded = type == 1 ? make_fixed_codes(codes) : type == 2 && read_codes(in, codes);
        result = type == 0 ? read_stored(in, out)
                 : coded   ? read_coded(in, codes, out)
                           : UNPACK_DAMAGED;
    }
    return result == UNPACKED && !align(in, trailer) ? UNPACK_DAMAGED : result;
}

enum unpacking unpack_zlib(const uint8_t *bytes, size_t size, struct sink *out) {
    if (size < 2 || (bytes[0] & 15) != 8 || load_unsigned(bytes, 2, true) % 31 != 0) {
        return UNPACK_DAMAGED;
    }
    struct source in = {.bytes = bytes, .at = 2, .size = size};
    const enum unpacking result = inflate(&in, 4, out);
    return result == UNPACKED &&
                   load_unsigned(bytes + in.at, 4, true) != adler_checksum(out->bytes, out->size)
               ? UNPACK_DAMAGED
               : result;
}

static bool skip_gzip_header(struct source *in) {
    enum { HEADER_CRC = 2, EXTRA = 4, NAME = 8, COMMENT = 16 };
    if (!align(in, 12) || load_unsigned(in->bytes + in->at, 3, true) != 0x1f8b08) {
        return false;
    }
    const uint32_t flags = in->bytes[in->at + 3];
    in->at += flags & EXTRA ? 12 + (size_t)load_unsigned(in->bytes + in->at + 10, 2, false) : 10;
    for (uint32_t string = NAME; string <= COMMENT; string *= 2) {
        while ((flags & string) != 0 && in->at < in->size && in->bytes[in->at++] != 0) {
        }
    }
    in->at += flags & HEADER_CRC;
    return align(in, 1);
}

enum unpacking unpack_gzip(const uint8_t *bytes, size_t size, struct sink *out) {
    struct source in = {.bytes = bytes, .size = size};
    do {
        const size_t start = out->size;
        const enum unpacking result = skip_gzip_header(&in) ? inflate(&in, 8, out) : UNPACK_DAMAGED;
        if (result != UNPACKED) {
            return result;
        }
        const size_t length = out->size - start;
        const uint32_t crc = length == 0 ? 0 : crc_checksum(0, out->bytes + start, length);
        if (load_unsigned(bytes + in.at, 8, false) != ((uint64_t)length << 32 | crc)) {
            return UNPACK_DAMAGED;
        }
        for (in.at += 8; in.at < size && bytes[in.at] == 0;) {
            in.at++; /* tapes and some tools pad with zeros */
        }
    } while (in.at < size);
    return UNPACKED;
}
