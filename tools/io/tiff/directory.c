#include "directory.h"

#include "../text/bytes.h"

bool directory_read(const struct tiff *file, uint64_t offset, struct directory *d) {
    const size_t lead = file->word == 4 ? 2 : 8;
    const size_t entry = 4 + 2 * file->word;
    const bool starts =
        offset > 0 && offset < file->size && lead + file->word <= file->size - offset;
    const uint64_t count = starts ? load_unsigned(file->bytes + offset, lead, file->big_endian) : 0;
    if (count == 0 || count > (file->size - offset - lead - file->word) / entry) {
        return TEXT_FAIL(
            file->text,
            "a TIFF directory is damaged, or lies beyond the end of the file; was it cut short?");
    }
    const uint8_t *entries = file->bytes + offset + lead;
    *d = (struct directory){file, entries, count,
                            load_unsigned(entries + count * entry, file->word, file->big_endian)};
    return true;
}

struct tiff_list tag_values(const struct directory *d, enum tag tag) {
    enum { RATIONAL = 5 };
    static const uint8_t widths[17] = {
        [1] = 1, [2] = 1, [3] = 2, [4] = 4, [RATIONAL] = 4, [8] = 2, [9] = 4, [12] = 8, [16] = 8};
    const struct tiff *f = d->file;
    const uint8_t *entry = d->entries;
    for (uint64_t k = 0; k < d->count; k++, entry += 4 + 2 * f->word) {
        const uint64_t type = load_unsigned(entry + 2, 2, f->big_endian);
        if (load_unsigned(entry, 2, f->big_endian) != tag || type > 16 || widths[type] == 0) {
            continue;
        }
        const uint8_t *value = entry + 4 + f->word;
        const uint64_t count = load_unsigned(entry + 4, f->word, f->big_endian)
                               << (type == RATIONAL);
        const uint64_t offset = count <= f->word / widths[type]
                                    ? (uint64_t)(value - f->bytes)
                                    : load_unsigned(value, f->word, f->big_endian);
        if (offset <= f->size && count <= (f->size - offset) / widths[type]) {
            return (struct tiff_list){f->bytes + offset, count, widths[type]};
        }
    }
    return (struct tiff_list){0};
}

uint64_t tag_number(const struct directory *d, enum tag tag, uint64_t otherwise) {
    const struct tiff_list list = tag_values(d, tag);
    return list.count > 0 ? tiff_item(d->file, list, 0) : otherwise;
}
