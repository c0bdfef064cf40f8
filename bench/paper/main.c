/* Prints the parts that the arguments name, or all of them. "2008" names every "2008.x". */
#include "parts.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The cost comes first, while this process is small, since its children inherit its memory. */
static const struct part *const LISTS[] = {
    COST_PARTS,          ENERGY_2008_PARTS, AGGREGATION_2004_PARTS, CONSTRAINTS_2011_PARTS,
    SPECTRAL_2011_PARTS, ELASTICITY_PARTS};

/* Counts through all lists from 0. NULL follows the last. */
static const struct part *part_at(int32_t index) {
    for (size_t list = 0; list < sizeof LISTS / sizeof LISTS[0]; list++) {
        for (const struct part *part = LISTS[list]; part->name != NULL; part++) {
            if (index-- == 0) {
                return part;
            }
        }
    }
    return NULL;
}

static bool is_named(const struct part *part, char *const *words, int count) {
    for (int k = 0; k < count; k++) {
        const size_t length = strlen(words[k]);
        if (strncmp(part->name, words[k], length) == 0 &&
            (part->name[length] == '\0' || part->name[length] == '.')) {
            return true;
        }
    }
    return false;
}

static bool check_word(char *word) {
    for (int32_t index = 0; part_at(index) != NULL; index++) {
        if (is_named(part_at(index), &word, 1)) {
            return true;
        }
    }
    fprintf(stderr, "there is no part \"%s\"; choose from", word);
    for (int32_t index = 0; part_at(index) != NULL; index++) {
        fprintf(stderr, " %s", part_at(index)->name);
    }
    fprintf(stderr, "\n");
    return false;
}

int main(int argc, char **argv) {
    for (int k = 1; k < argc; k++) {
        if (!check_word(argv[k])) {
            return EXIT_FAILURE;
        }
    }
    struct tally tally = {0};
    for (int32_t index = 0; part_at(index) != NULL; index++) {
        const struct part *part = part_at(index);
        if (argc == 1 || is_named(part, argv + 1, argc - 1)) {
            part->print(&tally, part->number);
        }
    }
    if (tally.entries > 0) {
        table_summary(&tally);
    }
    return tally.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
