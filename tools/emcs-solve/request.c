/* Checks on the request as a whole, made before any work is done. */
#include "arguments.h"

#include <string.h>

/* Each problem on a field has flags of its own. */
static bool check_problem(struct run *run) {
    const struct request *r = &run->request;
    const char *const *given = r->field.given;
    const enum field_problem problem = run_problem(run);
    if (r->inputs[INPUT_FIELD] == NULL &&
        (problem != PROBLEM_EFFECTIVE || r->inputs[INPUT_MASK] != NULL || r->field.resistance)) {
        return RUN_FAIL(
            run, EMCS_BAD_INPUT,
            "--sources, --fixed, --face, --points, --mask and --resistance need --field");
    }
    if (problem == PROBLEM_FLOW && r->inputs[INPUT_POINTS] != NULL) {
        return RUN_FAIL(run, EMCS_BAD_INPUT,
                        "give either --points, or --sources, --fixed and --face");
    }
    if (problem != PROBLEM_EFFECTIVE &&
        (given[FLAG_AXIS] != NULL || given[FLAG_BOUNDARY] != NULL || given[FLAG_BLOCKS] != NULL)) {
        return RUN_FAIL(run, EMCS_BAD_INPUT,
                        "--axis, --boundary and --blocks are for effective properties, not for "
                        "--sources, --fixed, --face or --points");
    }
    return problem == PROBLEM_RESISTANCES ||
           (given[FLAG_NEIGHBOURS] == NULL && given[FLAG_MEAN] == NULL) ||
           RUN_FAIL(run, EMCS_BAD_INPUT, "--neighbours and --mean need --points");
}

static bool check_inputs(struct run *run) {
    const struct request *r = &run->request;
    const bool field = r->inputs[INPUT_FIELD] != NULL;
    if (field && r->inputs[INPUT_MATRIX] != NULL) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "give either --field or a matrix (%s), not both",
                        r->inputs[INPUT_MATRIX]);
    }
    if (!field && (r->inputs[INPUT_FIELD_Z] != NULL || r->products[PRODUCT_PICTURE] != NULL)) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "--field-z and --picture need --field");
    }
    for (int32_t k = 0; k < FIELD_FLAGS && !field; k++) {
        if (r->field.given[k] != NULL) {
            return RUN_FAIL(run, EMCS_BAD_INPUT, "flags such as --%s need --field",
                            FIELD_FLAG_NAMES[k]);
        }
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

/* That of the format that the output will have. */
static const char *product_ending(const struct run *run, enum product product) {
    static const char *const of_fields[] = {".mtx", ".npy", ".asc", ".tif", ".tiff"};
    const struct request *r = &run->request;
    if (product == PRODUCT_PICTURE || r->inputs[INPUT_FIELD] == NULL ||
        r->field.given[FLAG_BLOCKS] != NULL) {
        return product == PRODUCT_PICTURE       ? ".png"
               : r->inputs[INPUT_FIELD] == NULL ? ".mtx"
                                                : ".grdecl";
    }
    for (size_t k = 0; k < sizeof of_fields / sizeof *of_fields; k++) {
        if (has_ending(r->products[product], of_fields[k])) {
            return of_fields[k];
        }
    }
    return run_problem(run) == PROBLEM_RESISTANCES ? ".csv" : ".vtk";
}

/* Any name will do, but one that promises another of the usual formats. */
static bool check_extension(struct run *run, enum product product) {
    static const char *const refused[] = {".mtx", ".vtk", ".png", ".vti",
                                          ".vtu", ".jpg", ".svg", ".gz"};
    const struct request *r = &run->request;
    const char *path = r->products[product];
    const char *right = product_ending(run, product);
    const char *dot = strrchr(path, '.');
    if (dot == NULL || strchr(dot, '/') != NULL || has_ending(path, right)) {
        return true;
    }
    for (size_t k = 0; k < sizeof refused / sizeof refused[0]; k++) {
        if (has_ending(path, refused[k])) {
            return RUN_FAIL(run, EMCS_BAD_INPUT, "%s would hold a %s file; name it so", path,
                            right);
        }
    }
    notes_add(&run->notes, EMCS_OK,
              "the extension %s is not known for this output, so %s is a %s file", dot, path,
              right);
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
    return check_inputs(run) && check_problem(run) &&
           (solution == NULL || check_product(run, PRODUCT_SOLUTION)) &&
           (picture == NULL || check_product(run, PRODUCT_PICTURE));
}
