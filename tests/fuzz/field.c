/* Any bytes as a field file: a sound result, or a message. */
#include "target.h"
#include "tools/io/field_file.h"

#include <math.h>

enum { MOST_CELLS = 4096 };

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    struct text t;
    struct field f;
    if (text_from_memory(&t, "input", bytes, size) && field_read(&t, MOST_CELLS, &f)) {
        INSIST(field_cells(&f) >= 1 && field_cells(&f) <= MOST_CELLS);
        for (int32_t k = 0; k < field_cells(&f); k++) {
            INSIST(isfinite(f.kx[k]) && f.kx[k] >= 0);
        }
        field_free(&f);
    } else {
        INSIST(t.error[0] != '\0');
    }
    text_free(&t);
    return 0;
}
