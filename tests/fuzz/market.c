/* Any bytes as a Matrix Market file: a sound result, or a message. */
#include "tools/io/market/market.h"
#include "target.h"
#include "tools/io/load.h"

#include <math.h>

enum { ROWS = 3 };

static void read_as_matrix(struct text *t) {
    struct matrix a;
    bool mirrored = false;
    if (!market_read_matrix(t, &a, &mirrored)) {
        INSIST(t->error[0] != '\0');
        return;
    }
    for (int32_t i = 0; i < a.rows; i++) {
        INSIST(a.ptr[i] <= a.ptr[i + 1]);
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            INSIST(a.col[p] >= 0 && a.col[p] < a.rows && isfinite(a.val[p]));
        }
    }
    matrix_free(&a);
}

static void read_as_columns(struct text *t, bool vectors) {
    int32_t columns = 0;
    double *values = NULL;
    if (!(vectors ? market_read_vectors : market_read_columns)(t, ROWS, &columns, &values)) {
        INSIST(t->error[0] != '\0');
        return;
    }
    for (int32_t k = 0; k < ROWS * columns; k++) {
        INSIST(!isnan(values[k]));
    }
    free(values);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    for (int32_t use = 0; use < 3; use++) {
        struct text t;
        if (!text_from_memory(&t, "input", bytes, size)) {
            INSIST(t.error[0] != '\0');
        } else if (use == 0) {
            read_as_matrix(&t);
        } else {
            read_as_columns(&t, use == 2);
        }
        text_free(&t);
    }
    return 0;
}
