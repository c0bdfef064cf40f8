/* The keywords that are not applied. */
#include "parts.h"

#include <string.h>

/* These would change the flow: those with records up to an empty one, those of a local grid, and
 * the rest. */
#define UNAPPLIED_LISTS "COPYBOX OPERATE OPERATER EDITNNCR AQUCON AQUNUM MULTREGP MULTREGD "
#define LOCAL_GRIDS "CARFIN RADFIN RADFIN4 REFINE "
#define UNAPPLIED_OTHERS                                                                           \
    "PERMXY PERMYZ PERMZX PERMXX PERMYY PERMZZ DZNET RADIAL SPIDER DUALPORO DUALPERM IMPORT "      \
    "GDFILE OLDTRAN OLDTRANR "                                                                     \
    "PINCHREG PINCHXY PINCHOUT DEPTHZ COARSEN ISOLNUM PERMAVE ADDZCORN EQLZCORN PYINPUT "

/* These do not: those whose one record may start with a word, and the rest. */
#define HARMLESS_RECORDS                                                                           \
    "RPTGRID RPTGRIDL RPTINIT MAPUNITS FILEUNIT GDORIENT JFUNC JFUNCR SOLVDIRS "
#define HARMLESS_OTHERS                                                                            \
    "INIT ECHO NOECHO NEWTRAN NOGGF GRIDFILE MAPAXES COORDSYS MESSAGES WARN NOWARN EXTRAPMS "      \
    "COLUMNS DEBUG ENDFIN ENDSKIP "                                                                \
    "SKIP300 DEPTH MIDS SATNUM PVTNUM EQLNUM FIPNUM IMBNUM ROCKNUM ENDNUM MISCNUM PINCHNUM "       \
    "SWATINIT SWAT SGAS SOIL SWL SWCR "                                                            \
    "SWU SGL SGCR SGU SOWCR SOGCR PRESSURE THCONR THCONSF THCROCK THCOIL THCGAS THCWATER HEATCR "  \
    "HEATCRT DISPERC DUMPFLUX "                                                                    \
    "FLUXREG FLUXTYPE USEFLUX BC BCCON AQUANCON AQUCT AQUFETP THPRESFT NOSIM PETOPTS IHOST "

enum word_kind word_kind(struct item word) {
    return item_among(word, UNAPPLIED_LISTS LOCAL_GRIDS UNAPPLIED_OTHERS) >= 0 ? WORD_CHANGES_FLOW
           : item_among(word, HARMLESS_RECORDS HARMLESS_OTHERS) >= 0           ? WORD_HARMLESS
                                                                               : WORD_UNKNOWN;
}

void deck_leave_out(struct deck *d, struct item name) {
    char *list = d->facts->not_applied;
    const size_t used = strlen(list);
    struct word word = item_word(name);
    for (char *p = word.text; *p != '\0'; p++) {
        *p = (char)(*p >= 'a' && *p <= 'z' ? *p - 'a' + 'A' : *p);
    }
    if (item_among(name, list) < 0 && used + sizeof word < sizeof d->facts->not_applied) {
        snprintf(list + used, sizeof word + 1, "%s ", word.text);
    }
    text_remark(d->root, "%s is not applied", word.text);
}

bool deck_next_keyword(struct text *t, struct item *keyword) {
    enum item_result result = END_OF_RECORD;
    while (result == END_OF_RECORD) {
        result = deck_item(t, false, keyword);
    }
    return result == ITEM;
}

bool deck_skip_past(struct text *t, const char *list) {
    struct item word;
    bool found = false;
    while (!found && deck_next_keyword(t, &word)) {
        found = item_among(word, list) >= 0;
        deck_skip_line(t);
    }
    return found;
}

/* Records are passed whole if they could start with a word. Other data are lines of numbers. */
bool deck_skip_keyword(struct deck *d, struct text *t, struct item word) {
    const struct word keyword = item_word(word);
    const bool is_list = item_among(word, UNAPPLIED_LISTS "THPRESFT ") >= 0;
    if (word_kind(word) == WORD_CHANGES_FLOW) {
        deck_leave_out(d, word);
    } else if (word_kind(word) == WORD_UNKNOWN && d->section != IN_RUNSPEC) {
        text_remark(d->root, "the word %s is not known, and is passed over", keyword.text);
    }
    if (item_among(word, LOCAL_GRIDS) >= 0) {
        return deck_skip_past(t, "ENDFIN ") || TEXT_FAIL(t, "%s has no ENDFIN", keyword.text);
    }
    if (!is_list && item_among(word, HARMLESS_RECORDS "IMPORT GDFILE ") < 0) {
        deck_skip_line(t);
        return true;
    }
    int64_t length = 0;
    bool read = true;
    do {
        read = deck_record(t, keyword.text, 0, NULL, &length);
    } while (read && is_list && length > 0);
    return read;
}
