/* Checks on the request as a whole, made before any work is done. */
#include "arguments.h"

#include <ctype.h>
#include <string.h>

static bool check_inputs(struct run *run) {
    const struct request *r = &run->request;
    const bool field = r->inputs[INPUT_FIELD] != NULL;
    if (field && r->inputs[INPUT_MATRIX] != NULL) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "give either --field or a matrix (%s), not both",
                        r->inputs[INPUT_MATRIX]);
    }
    if (!field && (r->inputs[INPUT_FIELD_Z] != NULL || r->products[PRODUCT_PICTURE] != NULL ||
                   r->axis_given)) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "--field-z, --axis and --picture need --field");
    }
    if (!field && r->inputs[INPUT_MATRIX] == NULL) {
        return RUN_FAIL(run, EMCS_BAD_INPUT,
                        "give a matrix file or --field; --help shows the usage");
    }
    if (field && r->inputs[INPUT_NEAR_NULL] != NULL) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "--near-null needs a matrix file, not --field");
    }
    if (r->inputs[INPUT_COORDINATES] != NULL && (field || r->inputs[INPUT_NEAR_NULL] != NULL)) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "give either --coordinates or %s, not both",
                        field ? "--field" : "--near-null");
    }
    int32_t piped = 0;
    for (int32_t k = 0; k < INPUT_COUNT; k++) {
        piped += r->inputs[k] != NULL && strcmp(r->inputs[k], "-") == 0;
    }
    return piped <= 1 || RUN_FAIL(run, EMCS_BAD_INPUT, "only one file can be standard input");
}

static bool has_extension(const char *path, const char *extension) {
    const char *p = strrchr(path, '.');
    for (; p != NULL && tolower((unsigned char)*p) == *extension; p++, extension++) {
        if (*p == '\0') {
            return true;
        }
    }
    return false;
}

/* Any name will do, but one that promises another format. */
static bool check_extension(struct run *run, enum product product) {
    static const char *const extensions[] = {".mtx", ".vtk", ".png", ".vti",
                                             ".vtu", ".jpg", ".svg", ".gz"};
    const char *path = run->request.products[product];
    const char *right = product == PRODUCT_PICTURE                 ? ".png"
                        : run->request.inputs[INPUT_FIELD] != NULL ? ".vtk"
                                                                   : ".mtx";
    for (size_t k = 0; k < sizeof extensions / sizeof extensions[0]; k++) {
        if (has_extension(path, extensions[k]) && !has_extension(path, right)) {
            return RUN_FAIL(run, EMCS_BAD_INPUT, "%s would hold a %s file; name it so", path,
                            right);
        }
    }
    return true;
}

static bool check_product(struct run *run, enum product product) {
    const struct request *r = &run->request;
    const char *path = r->products[product];
    for (int32_t k = 0; k < INPUT_COUNT; k++) {
        if (r->inputs[k] != NULL && output_replaces(path, r->inputs[k])) {
            return RUN_FAIL(run, EMCS_BAD_INPUT, "%s is an input too; write to another file", path);
        }
    }
    if (r->json && output_is_stdout(path)) {
        return RUN_FAIL(run, EMCS_BAD_INPUT,
                        "--json needs standard output; write to a file, not %s", path);
    }
    return check_extension(run, product) && (output_check(path) || run_cannot_write(run, product));
}

bool check_request(struct run *run) {
    const char *solution = run->request.products[PRODUCT_SOLUTION];
    const char *picture = run->request.products[PRODUCT_PICTURE];
    if (solution != NULL && picture != NULL && output_collides(solution, picture)) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "-o and --picture both name %s", picture);
    }
    return check_inputs(run) && (solution == NULL || check_product(run, PRODUCT_SOLUTION)) &&
           (picture == NULL || check_product(run, PRODUCT_PICTURE));
}
