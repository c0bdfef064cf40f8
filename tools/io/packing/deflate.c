#include "deflate.h"

#include "checksum.h"

#include <stdlib.h>

enum {
    WINDOW = 32768,
    SHORTEST_REPEAT = 3,
    LONGEST_REPEAT = 258,
    END_OF_BLOCK = 256,
    HASH_BITS = 15,
    CANDIDATES = 128, /* earlier places tried for each repeat: trades time for size */
};

struct bit_stream {
    uint8_t *bytes; /* zeroed */
    size_t bits;
};

/* For each hash of three bytes, a list of the places that have it, latest first. Places count from
 * 1, and 0 ends a list. */
struct history {
    size_t latest[1 << HASH_BITS];
    size_t earlier[WINDOW];
};

struct repeat {
    uint32_t length, distance;
};

static void put_bits(struct bit_stream *out, uint32_t value, uint32_t count) {
    for (uint32_t k = 0; k < count; k++, out->bits++) {
        out->bytes[out->bits / 8] |= (uint8_t)((value >> k & 1) << out->bits % 8);
    }
}

/* Huffman codes, unlike numbers, go highest bit first. */
static void put_code(struct bit_stream *out, uint32_t code, uint32_t count) {
    while (count-- > 0) {
        put_bits(out, code >> count, 1);
    }
}

static void put_symbol(struct bit_stream *out, uint32_t symbol) {
    if (symbol < 144) {
        put_code(out, 0x30 + symbol, 8);
    } else if (symbol < 256) {
        put_code(out, 0x190 + symbol - 144, 9);
    } else if (symbol < 280) {
        put_code(out, symbol - 256, 7);
    } else {
        put_code(out, 0xc0 + symbol - 280, 8);
    }
}

/* A length or distance is a symbol for its leading bits, and then the others as they are. */
static uint32_t trailing_bits(uint32_t value, uint32_t leading) {
    uint32_t count = 0;
    while (value >> (count + leading) != 0) {
        count++;
    }
    return count;
}

static void put_repeat(struct bit_stream *out, struct repeat r) {
    if (r.length == LONGEST_REPEAT) {
        put_symbol(out, 285);
    } else {
        const uint32_t length = r.length - SHORTEST_REPEAT;
        const uint32_t extra = trailing_bits(length, 3);
        put_symbol(out, 257 + 4 * extra + (length >> extra));
        put_bits(out, length, extra);
    }
    const uint32_t distance = r.distance - 1;
    const uint32_t extra = trailing_bits(distance, 2);
    put_code(out, 2 * extra + (distance >> extra), 5);
    put_bits(out, distance, extra);
}

static uint32_t hash(const uint8_t *p) {
    const uint32_t three = (uint32_t)p[0] << 16 | (uint32_t)p[1] << 8 | p[2];
    return three * UINT32_C(0x9e3779b1) >> (32 - HASH_BITS);
}

static struct repeat longest_repeat(const struct history *h, const uint8_t *data, size_t size,
                                    size_t at) {
    struct repeat best = {0, 0};
    size_t place = at + SHORTEST_REPEAT <= size ? h->latest[hash(data + at)] : 0;
    for (int32_t k = 0; k < CANDIDATES && place != 0 && at - place < WINDOW; k++) {
        const size_t from = place - 1;
        uint32_t length = 0;
        while (length < LONGEST_REPEAT && at + length < size &&
               data[from + length] == data[at + length]) {
            length++;
        }
        if (length > best.length) {
            best = (struct repeat){length, (uint32_t)(at - from)};
        }
        place = best.length < LONGEST_REPEAT ? h->earlier[from % WINDOW] : 0;
    }
    return best;
}

static void put_block(struct bit_stream *out, struct history *h, const uint8_t *data, size_t size) {
    put_bits(out, 3, 3); /* the last block, in the fixed code */
    for (size_t at = 0, covered = 0; at < size; at++) {
        if (at == covered) {
            const struct repeat r = longest_repeat(h, data, size, at);
            if (r.length > SHORTEST_REPEAT) { /* a repeat of three can cost more than its bytes */
                put_repeat(out, r);
                covered += r.length;
            } else {
                put_symbol(out, data[covered++]);
            }
        }
        if (at + SHORTEST_REPEAT <= size) {
            size_t *latest = &h->latest[hash(data + at)];
            h->earlier[at % WINDOW] = *latest;
            *latest = at + 1;
        }
    }
    put_symbol(out, END_OF_BLOCK);
    put_bits(out, 0, (uint32_t)(-out->bits % 8));
}

uint8_t *deflate_bytes(const uint8_t *data, size_t size, size_t *packed_size) {
    struct history *h = calloc(1, sizeof *h);
    /* No byte takes more than nine bits. */
    struct bit_stream out = {h != NULL ? calloc(size + size / 8 + 16, 1) : NULL, 0};
    if (out.bytes != NULL) {
        put_bits(&out, 0x0178, 16); /* deflate, with the full window */
        put_block(&out, h, data, size);
        const uint32_t checksum = adler_checksum(data, size);
        for (int32_t shift = 24; shift >= 0; shift -= 8) {
            put_bits(&out, checksum >> shift, 8);
        }
    }
    free(h);
    *packed_size = out.bits / 8;
    return out.bytes;
}
