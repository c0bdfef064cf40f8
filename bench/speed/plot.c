#include "plot.h"

#include <math.h>

enum { WIDTH = 760, LEFT = 100, RIGHT = 170, TOP = 34, BAR = 14, GAP = 12, COLOURS = 3 };

static void plot_bar(FILE *file, int32_t y, double unit, int32_t entrant, const char *label,
                     const struct result *result) {
    static const char *const colours[COLOURS] = {"#1565c0", "#8d6e63", "#757575"};
    const double *figure = result->figure;
    for (int32_t part = 0; part < 2; part++) {
        fprintf(file, "<rect x='%d' y='%d' width='%.1f' height='%d' fill='%s' opacity='%s'/>\n",
                LEFT, y, unit * figure[part == 0 ? TOTAL : SETUP], BAR - 2,
                colours[entrant % COLOURS], part == 0 ? "0.45" : "1");
    }
    fprintf(file, "<text x='%.1f' y='%d' font-size='11'>%.2f s, %s</text>\n",
            LEFT + unit * figure[TOTAL] + 5, y + BAR - 4, figure[TOTAL], label);
}

void plot_times(const char *path, int32_t count, const char *const *names, int32_t bars,
                const struct entrant *entrants, const struct result *results) {
    double longest = 0;
    for (int32_t k = 0; k < count * bars; k++) {
        longest = fmax(longest, results[k].figure[TOTAL]);
    }
    const int32_t group = bars * BAR + GAP;
    FILE *file = fopen(path, "w");
    require(file != NULL, "cannot write the plot");
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' "
            "font-family='sans-serif' font-size='13'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n"
            "<text x='%d' y='20'>Time on one core: set-up (dark) and solve (light)</text>\n",
            WIDTH, TOP + count * group, LEFT);
    for (int32_t k = 0; k < count; k++) {
        fprintf(file, "<text x='%d' y='%d' text-anchor='end'>%s</text>\n", LEFT - 8,
                TOP + k * group + bars * BAR / 2 + 3, names[k]);
        for (int32_t e = 0; e < bars; e++) {
            plot_bar(file, TOP + k * group + e * BAR, (WIDTH - LEFT - RIGHT) / longest, e,
                     entrants[e].label, &results[k * bars + e]);
        }
    }
    require(fputs("</svg>\n", file) >= 0 && fclose(file) == 0, "cannot write the plot");
}
