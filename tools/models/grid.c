#include "grid.h"

#include "../field/network.h"

#include <stdio.h>
#include <stdlib.h>

struct field grid_field(int32_t nx, int32_t ny, int32_t nz, double *values) {
    return (struct field){
        .size = {nx, ny, nz}, .spacing = {1, 1, 1}, .along = {{values, SAMPLE_F64}}};
}

struct matrix grid_matrix(const struct field *f, uint32_t faces, struct row_share share) {
    struct clusters clusters;
    struct network network;
    struct notes notes = {0};
    if (!clusters_find(&clusters, f, false, 1, &notes) ||
        !network_create(&network, &clusters, faces, false)) {
        fputs("no memory for the model's cells\n", stderr);
        exit(EXIT_FAILURE);
    }
    int32_t first = 0;
    const int32_t rows = share_rows(share, (int32_t)network.rows.count, &first);
    const struct matrix a = matrix_create(rows, (size_t)network_room(&network, first, rows));
    network_assemble(&network, first, rows, a.ptr, a.col, a.val);
    network_free(&network);
    clusters_free(&clusters);
    return a;
}
