/* TIFF files in every layout, from a writer of the tests' own. */
#include "check.h"
#include "field_fixture.h"
#include "shell.h"
#include "tools/io/packing/deflate.h"
#include "tools/io/text/bytes.h"
#include "tools/models/random.h"

#include <stdlib.h>

enum { NX = 37, NY = 21, NZ = 2, CELLS = NX * NY * NZ, TILE = 16, STRIP = 8, ROOM = 1 << 16 };

struct style {
    uint32_t bits, format, compression, predictor;
    bool big_endian, big_tiff, tiled;
    uint32_t changed_tag, changed_value;
    const char *description;
};

static uint8_t file[ROOM];
static size_t used;
static uint64_t stored[CELLS];
static double expected[CELLS];

static void put(const struct style *s, size_t width, uint64_t value) {
    store_unsigned(file + used, width, s->big_endian, value);
    used += width;
}

static void put_bits(uint8_t *bytes, size_t *at, uint32_t count, uint64_t value) {
    for (; count > 0; count--, ++*at) {
        bytes[*at / 8] |= (uint8_t)((value >> (count - 1) & 1) << (7 - *at % 8));
    }
}

static void put_lzw(const uint8_t *bytes, size_t size) {
    static uint32_t strings[4096]; /* 256 * prefix + byte */
    size_t at = 8 * used;
    uint32_t next = 258;
    put_bits(file, &at, 9, 256);
    for (size_t k = 0; k < size; next++) {
        uint32_t code = bytes[k++];
        for (uint32_t longer = 258; longer < next && k < size; longer++) {
            if (strings[longer] == 256 * code + bytes[k]) {
                code = longer;
                k++;
            }
        }
        put_bits(file, &at, next < 512 ? 9 : next < 1024 ? 10 : next < 2048 ? 11 : 12, code);
        strings[next] = k < size ? 256 * code + bytes[k] : 0;
    }
    used = (at + 7) / 8;
}

static void put_packed(const struct style *s, const uint8_t *bytes, size_t size) {
    size_t length = size;
    uint8_t *zlib = s->compression == 8 ? deflate_bytes(bytes, size, &length) : NULL;
    if (s->compression == 5) {
        put_lzw(bytes, size);
    } else if (s->compression == 32773) {
        for (size_t k = 0; k < size; k += length) {
            for (length = 1; k + length < size && length < 128 && bytes[k + length] == bytes[k];) {
                length++;
            }
            file[used++] = (uint8_t)(length > 1 ? 257 - length : 0);
            file[used++] = bytes[k];
        }
    } else {
        memcpy(file + used, zlib != NULL ? zlib : bytes, length);
        used += length;
    }
    free(zlib);
}

static void put_tile(const struct style *s, const uint64_t *page, int32_t left, int32_t top) {
    const int32_t width = s->tiled ? TILE : NX;
    const int32_t height = s->tiled ? TILE : top + STRIP < NY ? STRIP : NY - top;
    const size_t row_bytes = ((size_t)width * s->bits + 7) / 8;
    uint8_t bytes[NX * TILE * 8] = {0};
    for (int32_t j = 0; j < height && top + j < NY; j++) {
        uint8_t *row = bytes + (size_t)j * row_bytes;
        for (size_t i = 0, at = 0; i < (size_t)width && (size_t)left + i < NX; i++) {
            const uint64_t *sample = page + (top + j) * NX + left + i;
            const uint64_t value = *sample - (s->predictor == 2 && i > 0 ? sample[-1] : 0);
            for (size_t plane = 0; s->predictor == 3 && plane < s->bits / 8; plane++) {
                row[plane * (size_t)width + i] = (uint8_t)(value >> (s->bits - 8 - 8 * plane));
            }
            if (s->bits % 8 != 0) {
                put_bits(row, &at, s->bits, value);
            } else if (s->predictor != 3) {
                store_unsigned(row + i * s->bits / 8, s->bits / 8, s->big_endian, value);
            }
        }
        for (size_t k = row_bytes - 1; s->predictor == 3 && k > 0; k--) {
            row[k] = (uint8_t)(row[k] - row[k - 1]);
        }
    }
    put_packed(s, bytes, (size_t)height * row_bytes);
}

/* Returns the place of the offset of the next directory. */
static size_t put_page(const struct style *s, const uint64_t *page, size_t link) {
    const size_t word = s->big_tiff ? 8 : 4;
    size_t starts[8] = {0};
    size_t tiles = 0;
    for (int32_t top = 0; top < NY; top += s->tiled ? TILE : STRIP) {
        for (int32_t left = 0; left < NX; left += s->tiled ? TILE : NX) {
            starts[tiles++] = used;
            put_tile(s, page, left, top);
        }
    }
    const size_t lists = starts[tiles] = used;
    for (size_t k = 0; k < 2 * tiles; k++) {
        put(s, word, k < tiles ? starts[k] : starts[k - tiles + 1] - starts[k - tiles]);
    }
    const char *description = s->description != NULL ? s->description : "a test image";
    const size_t text = used;
    used += (size_t)sprintf((char *)file + used, "%s", description) + 1;
    const uint64_t entries[][3] = {{256, 1, NX},
                                   {257, 1, NY},
                                   {258, 1, s->bits},
                                   {259, 1, s->compression},
                                   {270, used - text, text},
                                   {277, 1, 1},
                                   {317, 1, s->predictor},
                                   {339, 1, s->format},
                                   {s->tiled ? 322 : 278, 1, s->tiled ? TILE : STRIP},
                                   {s->tiled ? 323 : 284, 1, s->tiled ? TILE : 1},
                                   {s->tiled ? 324 : 273, tiles, lists},
                                   {s->tiled ? 325 : 279, tiles, lists + tiles * word}};
    store_unsigned(file + link, word, s->big_endian, used);
    put(s, s->big_tiff ? 8 : 2, sizeof entries / sizeof *entries);
    for (size_t k = 0; k < sizeof entries / sizeof *entries; k++) {
        put(s, 2, entries[k][0]);
        put(s, 2, entries[k][0] == 270 ? 2 : s->big_tiff ? 16 : 4);
        put(s, word, entries[k][1]);
        put(s, word, entries[k][0] == s->changed_tag ? s->changed_value : entries[k][2]);
    }
    put(s, word, 0);
    return used - word;
}

static void make_samples(const struct style *s) {
    uint64_t seed = s->bits;
    for (int32_t k = 0; k < CELLS; k++) {
        const double range = ldexp(1, s->bits < 40 ? (int)s->bits : 40);
        const double value =
            floor(random_uniform(&seed) * range) - (s->format == 2 ? range / 2 : 0);
        expected[k] = k % 5 == 1 ? expected[k - 1] : s->format == 3 ? (float)(value / 7) : value;
        const union {
            float single;
            uint32_t bits;
        } as_float = {(float)expected[k]};
        const union {
            double twice;
            uint64_t bits;
        } as_double = {expected[k]};
        stored[k] = s->format != 3  ? (uint64_t)(int64_t)expected[k]
                    : s->bits == 32 ? as_float.bits
                                    : as_double.bits;
    }
}

static size_t make_tiff(struct style s) {
    make_samples(&s);
    memset(file, 0, sizeof file);
    used = 0;
    put(&s, 2, s.big_endian ? 0x4d4d : 0x4949);
    put(&s, 2, s.big_tiff ? 43 : 42);
    if (s.big_tiff) {
        put(&s, 2, 8);
        put(&s, 2, 0);
    }
    size_t link = used;
    used += 8;
    for (int32_t k = 0; k < NZ; k++) {
        link = put_page(&s, stored + k * NX * NY, link);
    }
    return link;
}

TEST(readers_take_every_layout_of_a_tiff) {
    static const uint32_t samples[][2] = {{1, 1},  {4, 1},  {8, 1},  {8, 2},  {12, 1},
                                          {12, 2}, {16, 1}, {16, 2}, {24, 1}, {32, 1},
                                          {32, 2}, {32, 3}, {64, 3}};
    static const uint32_t compressions[] = {1, 32773, 5, 8, 5, 8};
    for (size_t k = 0; k < sizeof samples / sizeof *samples * 48; k++) {
        const uint32_t *sample = samples[k / 48];
        const uint32_t predictor = k % 6 < 4 ? 1 : sample[1] == 3 ? 3 : 2;
        make_tiff((struct style){sample[0], sample[1], compressions[k % 6], predictor, k / 6 % 2,
                                 k / 12 % 2, k / 24 % 2, 0, 0, NULL});
        check_context("%d bits, format %d, layout %d", (int)sample[0], (int)sample[1],
                      (int)(k % 48));
        read_field_bytes(file, used, NULL);
        CHECK(got_samples(0, NX, NY, NZ, expected));
        CHECK(sample[0] > 8 || sample_bytes(got.field.along[0].type) == 1);
    }
}

TEST(readers_take_a_run_of_slices_after_one_directory) {
    make_tiff((struct style){.bits = 16,
                             .format = 1,
                             .compression = 1,
                             .big_endian = true,
                             .description = "ImageJ=1.5\nimages=2\n"});
    const size_t first = (size_t)load_unsigned(file + 4, 4, true);
    const size_t second = first + 2 + 12 * 12 + 4;
    /* The first directory keeps its strips, and the second page's follow theirs. */
    const size_t lists = (size_t)load_unsigned(file + first + 2 + 10 * 12 + 8, 4, true);
    const size_t page = sizeof(uint16_t) * NX * NY;
    memcpy(file + used, file + load_unsigned(file + lists, 4, true), page);
    memcpy(file + used + page, file + second, page);
    store_unsigned(file + lists, 4, true, used);
    store_unsigned(file + second - 4, 4, true, 0);
    read_field_bytes(file, used + 2 * page, NULL);
    CHECK(got_samples(0, NX, NY, NZ, expected));
    read_field_bytes(file, used + 2 * page - 1, NULL);
    CHECK(got_refusal("more than the file holds"));
}

TEST(readers_remark_on_a_predictor_under_packbits) {
    make_tiff((struct style){.bits = 8, .format = 1, .compression = 32773, .predictor = 2});
    read_field_bytes(file, used, NULL);
    CHECK(got_remark("predictor is not applied"));
}

TEST(readers_refuse_a_tiff_by_its_cause) {
    static const struct {
        uint32_t compression, tag, value;
        const char *description, *cause;
    } cases[] = {
        {1, 277, 3, NULL, "3 channels"},
        {1, 0, 0, "ImageJ=1.5\nimages=2\nchannels=2\n", "hyperstack with 2 channels"},
        {1, 0, 0, "ImageJ=1.5\nimages=4\nslices=2\nframes=2\n", "2 frames in time"},
        {1, 0, 0, "ImageJ=1.5\nimages=9\n", "promises 9 slices"},
        {1, 0, 0, "{\"shape\": [2, 21, 37], \"axes\": \"CYX\"}", "has 2 channels"},
        {1, 0, 0, "{\"shape\": [2, 3, 21, 37]}", "more than three axes"},
        {1, 0, 0, "{\"truncated\": true, \"shape\": [1, 5, 21, 37]}", "promises 5 slices"},
        {1, 259, 7, NULL, "compression 7"},
        {1, 256, 0, NULL, "no valid width"},
        {8, 257, 2000000000, NULL, "claim more than the file can hold"},
        {8, 256, NX + 1, NULL, "strip 1 of page 1 holds less"},
        {8, 256, NX - 1, NULL, "unpacks to more than the header says"},
        {5, 256, NX - 1, NULL, "unpacks to more than the header says"},
        {32773, 256, NX - 1, NULL, "unpacks to more than the header says"},
        {1, 259, 8, NULL, "is damaged"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        make_tiff((struct style){8, 1, cases[k].compression, 1, false, false, false, cases[k].tag,
                                 cases[k].value, cases[k].description});
        read_field_bytes(file, used, NULL);
        CHECK(got_refusal(cases[k].cause));
    }
    const size_t link =
        make_tiff((struct style){.bits = 8, .format = 1, .compression = 5, .predictor = 1});
    for (size_t size = 4; size < used; size += 7) {
        CHECK(!read_field_bytes(file, size, NULL));
    }
    memcpy(file + link, file + 4, 4); /* the last page leads back to the first */
    read_field_bytes(file, used, NULL);
    CHECK(got_refusal("claim more than the file can hold"));
}

static void save_tiff(const char *name, uint32_t bits) {
    make_tiff((struct style){.bits = bits, .format = 1, .compression = 8, .predictor = 1});
    FILE *out = shell_open(name, "wb");
    CHECK(out != NULL && fwrite(file, 1, used, out) == used && fclose(out) == 0);
}

TEST(cli_stacks_a_folder_of_slices_by_their_numbers) {
    shell_reset();
    shell("mkdir ct && touch ct/notes.txt ct/._s9.tif");
    save_tiff("ct/s10.tif", 8);
    save_tiff("ct/s9.TIFF", 1);
    double ones = 0;
    for (int32_t k = 0; k < CELLS; k++) {
        ones += expected[k];
    }
    const struct shell_result *r = shell("solve --field ct --json --crop :,:,0:2 --phases 1=1");
    CHECK_NEAR(number_after(r->out, "\"conducting_fraction\":"), ones / CELLS, 1e-14);
    CHECK(contains(shell("solve --field ct")->out, "37 x 21 x 4, from a TIFF image"));
    save_tiff("ct/s12.tif", 8);
    CHECK(contains(shell("solve --field ct")->err, "is one missing?"));
    save_tiff("ct/s11.tif", 16);
    CHECK(contains(shell("solve --field ct")->err, "ct/s11.tif: this slice"));
}
