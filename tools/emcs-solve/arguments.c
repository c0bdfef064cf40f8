#include "arguments.h"

#include "../io/text/decimal.h"

#include <string.h>

/* One flag: "--name=value", or "--name" and perhaps the argument after it. */
struct flag {
    const char *text;
    int length; /* of the part before any = */
    char ***rest;
};

/* `name` comes without its dashes, and - is the same as _ within it. */
static bool is_named(const struct flag *flag, const char *name) {
    if (flag->text[1] != '-' || (size_t)flag->length != 2 + strlen(name)) {
        return false;
    }
    for (const char *p = flag->text + 2; *name != '\0'; p++, name++) {
        if (*name != (*p == '-' ? '_' : *p)) {
            return false;
        }
    }
    return true;
}

static bool has_letter(const struct flag *flag, char letter) {
    return flag->length == 2 && flag->text[1] == letter;
}

static const char *take_value(struct run *run, const struct flag *flag) {
    const char *next = **flag->rest;
    const char *value = "";
    if (flag->text[flag->length] == '=') {
        value = flag->text + flag->length + 1;
    } else if (next != NULL && strncmp(next, "--", 2) != 0) {
        value = *(*flag->rest)++;
    }
    if (*value == '\0') {
        notes_add(&run->notes, EMCS_BAD_INPUT, "%.*s needs a value", flag->length, flag->text);
    }
    return value;
}

static void take_switch(struct run *run, const struct flag *flag, bool *on) {
    *on = true;
    if (flag->text[flag->length] == '=') {
        notes_add(&run->notes, EMCS_BAD_INPUT, "%.*s takes no value", flag->length, flag->text);
    }
}

static void take_once(struct run *run, const struct flag *flag, const char **value) {
    if (*value != NULL) {
        notes_add(&run->notes, EMCS_BAD_INPUT, "%.*s is given twice", flag->length, flag->text);
    }
    *value = take_value(run, flag);
}

static void take_option(struct run *run, const struct flag *flag, const char *name) {
    const char *value = take_value(run, flag);
    if (emcs_choice_name(name, 0) != NULL) {
        run_check(run, emcs_set_choice(run->solver, name, value));
        return;
    }
    double number = 0;
    const char *end = decimal_parse(value, &number);
    if (end == NULL || *end != '\0') {
        notes_add(&run->notes, EMCS_BAD_INPUT, "%.*s needs a number, not '%s'", flag->length,
                  flag->text, value);
        return;
    }
    run->request.tol_given = run->request.tol_given || strcmp(name, "tol") == 0;
    run_check(run, emcs_set_number(run->solver, name, number));
}

static const char *library_option(const struct flag *flag) {
    int32_t k = 0;
    while (emcs_option_name(k) != NULL && !is_named(flag, emcs_option_name(k))) {
        k++;
    }
    return emcs_option_name(k);
}

static enum field_flag field_flag(const struct flag *flag) {
    enum field_flag k = 0;
    while (k < FIELD_FLAGS && !is_named(flag, FIELD_FLAG_NAMES[k])) {
        k++;
    }
    return k;
}

static enum input input_flag(const struct flag *flag) {
    static const char *const names[INPUT_COUNT] = {"",      "",        "near_null", "coordinates",
                                                   "field", "field_z", "mask",      "sources",
                                                   "fixed", "points"};
    enum input k = INPUT_NEAR_NULL;
    while (k < INPUT_COUNT && !is_named(flag, names[k])) {
        k++;
    }
    return k;
}

static void take_flag(struct run *run, const struct flag *flag) {
    struct request *r = &run->request;
    if (is_named(flag, "help") || has_letter(flag, 'h')) {
        take_switch(run, flag, &r->help);
    } else if (is_named(flag, "version")) {
        take_switch(run, flag, &r->version);
    } else if (is_named(flag, "json")) {
        take_switch(run, flag, &r->json);
    } else if (is_named(flag, "verbose")) {
        take_switch(run, flag, &r->verbose);
    } else if (is_named(flag, "output") || has_letter(flag, 'o')) {
        take_once(run, flag, &r->products[PRODUCT_SOLUTION]);
    } else if (is_named(flag, "picture")) {
        take_once(run, flag, &r->products[PRODUCT_PICTURE]);
    } else if (input_flag(flag) < INPUT_COUNT) {
        take_once(run, flag, &r->inputs[input_flag(flag)]);
    } else if (is_named(flag, "resistance")) {
        take_switch(run, flag, &r->field.resistance);
    } else if (is_named(flag, "face")) {
        (void)parse_faces(take_value(run, flag), &r->field, &run->notes);
    } else if (field_flag(flag) == FLAG_AXIS) {
        r->field.given[FLAG_AXIS] = take_value(run, flag); /* the last one counts */
    } else if (field_flag(flag) < FIELD_FLAGS) {
        take_once(run, flag, &r->field.given[field_flag(flag)]);
    } else if (library_option(flag) != NULL) {
        take_option(run, flag, library_option(flag));
    } else {
        notes_add(&run->notes, EMCS_BAD_INPUT, "unknown flag %.*s; --help lists them", flag->length,
                  flag->text);
    }
}

static void take_file(struct run *run, const char *path) {
    const char **inputs = run->request.inputs;
    if (inputs[INPUT_RHS] != NULL) {
        notes_add(&run->notes, EMCS_BAD_INPUT,
                  "%s is one file too many; the solution goes after -o", path);
    }
    inputs[inputs[INPUT_MATRIX] == NULL ? INPUT_MATRIX : INPUT_RHS] = path;
}

void parse_arguments(struct run *run, int argc, char **argv) {
    bool only_files = false;
    for (char **rest = argv + (argc > 0); *rest != NULL;) {
        const char *text = *rest++;
        if (only_files || text[0] != '-' || text[1] == '\0') {
            take_file(run, text);
        } else if (strcmp(text, "--") == 0) {
            only_files = true;
        } else {
            take_flag(run, &(struct flag){text, (int)strcspn(text, "="), &rest});
        }
    }
    (void)parse_field_flags(&run->request.field, &run->notes);
}
