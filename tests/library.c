/* emcs.c as the tests link it: with the functions of src/ in reach, and with simd=auto meaning the
 * level that the environment variable SIMD names, if it names one. */
#define EMCS_INTERNAL
#define EMCS_AUTO_LEVEL(widest) level_under_test((int)(widest))

static int level_under_test(int widest);

#include "emcs.c" /* NOLINT(bugprone-suspicious-include): the one file is what is tested */

#include <stdlib.h>

static int level_under_test(int widest) {
    const char *wanted = getenv("SIMD");
    for (int32_t k = 1; wanted != NULL && emcs_choice_name("simd", k) != NULL; k++) {
        if (strcmp(wanted, emcs_choice_name("simd", k)) == 0) {
            return k;
        }
    }
    return widest;
}
