/* speed FOLDER DATA ROUNDS [PART...]: the benchmarks. With no part named it runs the first five.
 */
#include "parts.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    void (*run)(const struct bench *bench);
} parts[] = {{"standard", part_standard},
             {"pfmg", part_pfmg},
             {"direct", part_direct},
             {"supports", part_supports},
             {"elasticity", part_elasticity},
             {"kinds", part_kinds},
             {"kinds_growth", part_kinds_growth},
             {"others", part_others},
             {"wells", part_wells},
             {"cores", part_cores},
             {"growth", part_growth},
             {"steps", part_steps},
             {"subdomains", part_subdomains},
             {"methods", part_methods}};

enum { PART_COUNT = sizeof parts / sizeof *parts, USUAL_PARTS = 5, FIRST_PART_ARGUMENT = 4 };

static void run_named(const struct bench *bench, const char *name) {
    bool known = false;
    for (int32_t k = 0; k < PART_COUNT; k++) {
        if (strcmp(name, parts[k].name) == 0 || strcmp(name, "all") == 0) {
            parts[k].run(bench);
            known = true;
        }
    }
    require(known, "the parts are standard, pfmg, direct, supports, elasticity, kinds, "
                   "kinds_growth, others, wells, cores, growth, steps, "
                   "subdomains, methods and all");
}

int main(int argc, char **argv) {
    require(argc >= FIRST_PART_ARGUMENT, "usage: speed FOLDER DATA ROUNDS [PART...]");
    const struct bench bench = {argv[1], argv[2][0] == '\0' ? NULL : argv[2],
                                (int32_t)strtol(argv[3], NULL, 10), WARM, 0};
    require(bench.rounds >= 1 && bench.rounds <= 100, "ROUNDS is from 1 to 100");
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (bench.data == NULL) {
        puts("Without DATA=, the problems on public data are left out.");
    }
    for (int32_t k = 0; argc == FIRST_PART_ARGUMENT && k < USUAL_PARTS; k++) {
        parts[k].run(&bench);
    }
    for (int32_t k = FIRST_PART_ARGUMENT; k < argc; k++) {
        run_named(&bench, argv[k]);
    }
    return 0;
}
