/* What a factor would spare a solve, in iterations of the default plan. */
#ifndef EMCS_PACE_H
#define EMCS_PACE_H

#include "system/judge.h"

/* Given the relative residual after a step. 0 unless the solve is slow. */
EMCS_INTERNAL double pace_of_solve(const struct solve *solve, double residual);

/* Before a solve for that many loads. It may be negative. */
EMCS_INTERNAL double pace_of_loads(const emcs *s, int32_t count);

#endif
