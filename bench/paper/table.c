#include "table.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

enum { LABEL_WIDTH = 30, FIGURE_WIDTH = 5 };

bool figures_agree(struct figure ours, struct figure published, struct tolerance tolerance) {
    const double slack = fmax(tolerance.absolute, tolerance.relative * published.value);
    if (published.exceeded) {
        return ours.value >= published.value - slack;
    }
    return !ours.exceeded && fabs(ours.value - published.value) <= slack;
}

void table_heading(const char *title, const char *label, const char *const *columns,
                   int32_t count) {
    printf("\n%s\n%-*s", title, LABEL_WIDTH, label);
    for (int32_t column = 0; column < count; column++) {
        printf("%*s  ", 2 * FIGURE_WIDTH + 2, columns[column]);
    }
    table_row_end();
}

void table_row(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int width = vprintf(format, arguments);
    va_end(arguments);
    printf("%*s", width < LABEL_WIDTH ? LABEL_WIDTH - width : 0, "");
}

void table_entry(struct tally *tally, struct figure ours, struct figure published,
                 struct tolerance tolerance) {
    const bool agrees = figures_agree(ours, published, tolerance);
    tally->entries++;
    tally->equal += ours.value == published.value && ours.exceeded == published.exceeded;
    tally->failed += !agrees && tolerance.binding;
    tally->remarked += !agrees && !tolerance.binding;
    char left[32];
    char right[32];
    snprintf(left, sizeof left, "%.4g%s", ours.value, ours.exceeded ? "+" : "");
    snprintf(right, sizeof right, "(%.4g%s)", published.value, published.exceeded ? "+" : "");
    const char *miss = tolerance.binding ? "!" : "*";
    printf("%*s %*s%-2s", FIGURE_WIDTH, left, FIGURE_WIDTH + 1, right, agrees ? "" : miss);
}

void table_bounded(struct tally *tally, double ours, double bound) {
    const bool binding = isfinite(bound);
    const bool missed = binding && !(ours <= bound);
    tally->entries += binding;
    tally->failed += missed;
    char text[64];
    snprintf(text, sizeof text, binding ? "%.3g <%g" : "%.3g", ours, bound);
    printf("%*s%-2s", 2 * FIGURE_WIDTH + 2, text, missed ? "!" : "");
}

void table_row_end(void) {
    printf("\n");
    fflush(stdout);
}

void table_summary(const struct tally *tally) {
    printf("\nEntries are ours (published); + means given up there.\n"
           "%d entries, of which %d are equal.\n"
           "%d marked * are outside a tolerance that only asks for an explanation.\n"
           "%d marked ! are outside a tolerance that must hold.\n",
           tally->entries, tally->equal, tally->remarked, tally->failed);
}
