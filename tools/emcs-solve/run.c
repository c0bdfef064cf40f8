#include "run.h"

#include "progress.h"
#include "words.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void run_note_in_flags(struct run *run, emcs_status status, const char *text) {
    char words[sizeof run->notes.text];
    speak_of_flags(text, words, sizeof words);
    notes_add(&run->notes, status, "%s", words);
}

bool run_check(struct run *run, emcs_status status) {
    run_note_in_flags(run, status, emcs_message(run->solver));
    return status >= 0;
}

bool run_open_input(struct run *run, enum input input, struct text *t) {
    progress_enter(run, STEP_READ);
    return text_load_path(t, run->request.inputs[input],
                          (struct load_limits){.memory = run->memory}) &&
           text_decode(t);
}

bool run_close_input(struct run *run, struct text *t, bool read) {
    return text_close(t, read, &run->notes);
}

bool run_cannot_write(struct run *run, enum product product) {
    const char *path = run->request.products[product];
    return RUN_FAIL(run, STATUS_WRITE_FAILED, "%s: cannot write: %s",
                    strcmp(path, "-") == 0 ? "standard output" : path, strerror(errno));
}

FILE *run_open_product(struct run *run, enum product product) {
    progress_enter(run, STEP_WRITE);
    if (!output_open(&run->outputs[product], run->request.products[product])) {
        run_cannot_write(run, product);
    }
    if (run->outputs[product].draft[0] == '\0') {
        progress_erase(run); /* the file may be the terminal */
    }
    return run->outputs[product].file;
}

bool run_close_product(struct run *run, enum product product) {
    return output_close(&run->outputs[product]) || run_cannot_write(run, product);
}

struct reading solver_reading(const emcs *solver, const char *name) {
    struct reading r = {name, NULL, NAN};
    const emcs_status status = emcs_choice_name(name, 0) != NULL
                                   ? emcs_get_choice(solver, name, &r.choice)
                                   : emcs_get_number(solver, name, &r.number);
    return status == EMCS_OK ? r : (struct reading){name, NULL, NAN};
}

void run_keep_readings(struct run *run, const emcs *solver) {
    if (solver_reading(solver, "iterations").number < run->longest) {
        return;
    }
    run->longest = solver_reading(solver, "iterations").number;
    int32_t count = 0;
    while (emcs_reading_name(count) != NULL) {
        count++;
    }
    free(run->readings);
    run->readings = allocate_or_exit((size_t)count + 1, sizeof *run->readings);
    for (int32_t k = 0; k < count; k++) {
        run->readings[k] = solver_reading(solver, emcs_reading_name(k));
    }
    const char *text = emcs_summary(solver);
    if (run->request.verbose && *text != '\0') {
        free(run->levels);
        run->levels = memcpy(allocate_or_exit(strlen(text) + 1, 1), text, strlen(text) + 1);
    }
}
