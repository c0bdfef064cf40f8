/* A bar chart of set-up and solve times, as SVG. */
#ifndef SPEED_PLOT_H
#define SPEED_PLOT_H

#include "race.h"

/* `results` holds `bars` results, one for each entrant, for each of the `count` names. */
void plot_times(const char *path, int32_t count, const char *const *names, int32_t bars,
                const struct entrant *entrants, const struct result *results);

#endif
