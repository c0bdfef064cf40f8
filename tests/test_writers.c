#include "check.h"
#include "tools/io/load.h"
#include "tools/io/market/market.h"
#include "tools/io/packing/deflate.h"
#include "tools/io/picture/png.h"
#include "tools/models/random.h"

#include <stdlib.h>
#include <string.h>

struct bit_source {
    const uint8_t *bytes;
    size_t at, size; /* in bits */
};

static uint32_t take_bits(struct bit_source *in, uint32_t count) {
    uint32_t value = 0;
    for (uint32_t k = 0; k < count && CHECK(in->at < in->size); k++, in->at++) {
        value |= (uint32_t)(in->bytes[in->at / 8] >> in->at % 8 & 1) << k;
    }
    return value;
}

static uint32_t extend_code(struct bit_source *in, uint32_t code, uint32_t count) {
    while (count-- > 0) {
        code = code << 1 | take_bits(in, 1);
    }
    return code;
}

static uint32_t take_symbol(struct bit_source *in) {
    uint32_t code = extend_code(in, 0, 7);
    if (code < 24) {
        return 256 + code;
    }
    code = extend_code(in, code, 1);
    return code < 192 ? code - 48 : code < 200 ? code + 88 : extend_code(in, code, 1) - 256;
}

/* The first 2 `group` symbols stand for one value each, and every `group` more take another bit. */
static uint32_t take_ranged(struct bit_source *in, uint32_t symbol, uint32_t group) {
    uint32_t base = 0;
    for (uint32_t k = 0;; k++) {
        const uint32_t extra = k < 2 * group ? 0 : k / group - 1;
        if (k == symbol) {
            return base + take_bits(in, extra);
        }
        base += 1U << extra;
    }
}

/* Whether `packed` is one block in the fixed code that unpacks to `data`. */
static bool unpacks_to(const uint8_t *packed, size_t packed_size, const uint8_t *data,
                       size_t size) {
    struct bit_source in = {packed, 16, 8 * packed_size};
    bool same = (packed[0] * 256 + packed[1]) % 31 == 0 && take_bits(&in, 3) == 3;
    size_t at = 0;
    for (uint32_t symbol = take_symbol(&in); same && symbol != 256; symbol = take_symbol(&in)) {
        if (symbol < 256) {
            same = at < size && data[at++] == symbol;
            continue;
        }
        const size_t length = symbol == 285 ? 258 : 3 + take_ranged(&in, symbol - 257, 4);
        const uint32_t far = extend_code(&in, 0, 5);
        const size_t distance = 1 + take_ranged(&in, far, 2);
        same = far < 30 && distance <= at && at + length <= size &&
               memcmp(data + at, data + at - distance, length) == 0;
        at += length;
    }
    return same && at == size && (in.at + 7) / 8 + 4 == packed_size;
}

TEST(writers_deflate_loses_nothing_and_packs_repeats) {
    enum { SIZE = 150000, NOISE = 20000 };
    static uint8_t data[SIZE];
    uint64_t seed = 3;
    for (int32_t at = 0; at < SIZE;) {
        const int32_t distance = 1 + random_below(&seed, 1 << random_below(&seed, 17));
        for (int32_t left = random_below(&seed, 300); left > 0 && at < SIZE; left--, at++) {
            data[at] = at < NOISE || distance > at ? (uint8_t)random_below(&seed, 256)
                                                   : data[at - distance];
        }
    }
    static const size_t sizes[] = {0, 1, 3, NOISE, SIZE};
    size_t packed_size = 0;
    for (size_t k = 0; k < sizeof sizes / sizeof sizes[0]; k++) {
        uint8_t *packed = deflate_bytes(data, sizes[k], &packed_size);
        CHECK(packed != NULL && unpacks_to(packed, packed_size, data, sizes[k]));
        free(packed);
    }
    CHECK(packed_size < SIZE / 3);
}

TEST(writers_png_has_its_chunks_and_checksums) {
    enum { PIXELS_AT = 8 + 25 + 780 + 8, END_SIZE = 12 };
    static const uint8_t rows[8] = {0, 1, 2, 3, 0, 4, 5, 6};
    uint8_t pixels[6] = {1, 2, 3, 4, 5, 6};
    uint8_t bytes[1024];
    FILE *file = tmpfile();
    if (!CHECK(file != NULL)) {
        return;
    }
    CHECK(png_write(file, &(struct image){.width = 3, .height = 2, .pixels = pixels}));
    rewind(file);
    const size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    if (CHECK(size > PIXELS_AT + 4 + END_SIZE)) {
        const size_t packed_size = size - PIXELS_AT - 4 - END_SIZE;
        CHECK(memcmp(bytes, "\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\3\0\0\0\2\10\3", 26) == 0);
        CHECK(unpacks_to(bytes + PIXELS_AT, packed_size, rows, sizeof rows));
        CHECK(memcmp(bytes + PIXELS_AT + packed_size - 4, "\0\x46\0\x16", 4) == 0);
        CHECK(memcmp(bytes + size - END_SIZE, "\0\0\0\0IEND\xae\x42\x60\x82", END_SIZE) == 0);
    }
}

TEST(writers_market_gives_every_bit_back) {
    enum { ROWS = 4000, COLUMNS = 2 };
    static double values[ROWS * COLUMNS];
    uint64_t seed = 4;
    for (int32_t k = 0; k < ROWS * COLUMNS; k++) {
        values[k] = ldexp(random_normal(&seed), k < ROWS ? 0 : random_below(&seed, 2080) - 1070);
    }
    FILE *file = tmpfile();
    if (!CHECK(file != NULL)) {
        return;
    }
    market_write_columns(file, ROWS, COLUMNS, values);
    rewind(file);
    struct text t;
    int32_t columns = 0;
    double *read = NULL;
    if (CHECK(text_from_file(&t, "x", file) && market_read_columns(&t, ROWS, &columns, &read)) &&
        CHECK(columns == COLUMNS)) {
        for (int32_t k = 0; k < ROWS * COLUMNS; k++) {
            CHECK_NEAR(read[k], values[k], 0);
        }
    }
    fclose(file);
    text_free(&t);
    free(read);
}
