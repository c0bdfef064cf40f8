#include "system/policy.h"

/* What a factor may cost. The first two are where it takes as long, with its ordering, as the
 * default and the strong hierarchy with their set-up. One that is to overrule a hierarchy gets the
 * third: the cause is more often an indefinite matrix, whose owner should not wait for long. */
enum { DEFAULT_COST = 40, STRONG_COST = 60, SECOND_OPINION = 1000, ANY_COST = -1, AT_STAKE = -2 };

#define ON(plan) (1 << PLAN_##plan)
enum { ON_ANY = 0xff, ON_LEVELS = ON_ANY & ~ON(DIRECT) };
enum { ON_BLOCKS = ON(DEFAULT) | ON(SCALED) | ON(STRONG) };
enum { NEEDED = 1, BY_FRONTS = 2 };

struct rule {
    uint8_t event, from, needs, unless, plan, manner;
    int16_t worth;
};

/* Of the rules that apply, each is tried in turn until a plan is built. The default and the scaled
 * plan decline if a trial finds them slow, and the reduced one if the graph has no two colours. */
/* clang-format off */
static const struct rule policy_rules[] = {
    /* event           from         needs                               unless           plan */
    {EVENT_SURVEY,     ON_ANY,      TRAIT_DIRECT_ASKED,                 0,               PLAN_DIRECT,      NEEDED,    ANY_COST},
    {EVENT_SURVEY,     ON_ANY,      TRAIT_OPEN | TRAIT_SMALL,           0,               PLAN_DIRECT,      NEEDED,    ANY_COST},
    {EVENT_SURVEY,     ON_ANY,      0,                                  TRAIT_AUTOMATIC, PLAN_CHOSEN,      NEEDED,    0},
    {EVENT_SURVEY,     ON_ANY,      TRAIT_REDUCIBLE,                    TRAIT_SMALL,     PLAN_REDUCED,     NEEDED,    0},
    {EVENT_SURVEY,     ON_ANY,      TRAIT_OPEN | TRAIT_MOSTLY_POSITIVE, 0,               PLAN_DIRECT,      BY_FRONTS, DEFAULT_COST},
    {EVENT_SURVEY,     ON_ANY,      TRAIT_POSITIVE,                     0,               PLAN_DEFAULT,     NEEDED,    0},
    {EVENT_SURVEY,     ON_ANY,      TRAIT_RESCALED,                     0,               PLAN_SCALED,      NEEDED,    0},
    {EVENT_SURVEY,     ON_ANY,      0,                                  TRAIT_POSITIVE,  PLAN_DEFAULT,     NEEDED,    0},
    {EVENT_SURVEY,     ON_ANY,      TRAIT_OPEN,                         0,               PLAN_DIRECT,      BY_FRONTS, STRONG_COST},
    {EVENT_SURVEY,     ON_ANY,      0,                                  0,               PLAN_STRONG,      NEEDED,    0},

    /* A smooth vector, and supports that have grown, follow the values too closely to be kept. */
    {EVENT_NEW_VALUES, ON(DIRECT),  0,                                  0,               PLAN_DIRECT,      NEEDED,    ANY_COST},
    {EVENT_NEW_VALUES, ON(CHOSEN),  0,                                  0,               PLAN_CHOSEN,      NEEDED,    0},
    {EVENT_NEW_VALUES, ON(REDUCED), TRAIT_REDUCIBLE,                    0,               PLAN_REDUCED,     NEEDED,    0},
    {EVENT_NEW_VALUES, ON(DEFAULT), TRAIT_POSITIVE,                     0,               PLAN_DEFAULT,     NEEDED,    0},
    {EVENT_NEW_VALUES, ON(DEFAULT), 0,                 TRAIT_POSITIVE | TRAIT_RESCALED,  PLAN_DEFAULT,     NEEDED,    0},

    {EVENT_BREAKDOWN,  ON_LEVELS,   TRAIT_OPEN,                         0,               PLAN_DIRECT,      0,         SECOND_OPINION},

    {EVENT_SLOW,       ON(REDUCED), TRAIT_OPEN,                         0,               PLAN_DEFAULT,     0,         0},
    {EVENT_SLOW,       ON_BLOCKS,   TRAIT_OPEN,                         0,               PLAN_DIRECT,      BY_FRONTS, STRONG_COST},
    {EVENT_SLOW,       ON_BLOCKS,   TRAIT_OPEN,                         0,               PLAN_OVERLAPPING, 0,         0},
    {EVENT_SLOW,       ON_LEVELS,   TRAIT_OPEN,                         0,               PLAN_DIRECT,      0,         AT_STAKE},

    {EVENT_MANY_LOADS, ON_LEVELS,   TRAIT_OPEN,                         0,               PLAN_DIRECT,      BY_FRONTS, AT_STAKE},
    {EVENT_LOW_LIMIT,  ON(REDUCED), 0,                                  0,               PLAN_DEFAULT,     0,         0},
};
/* clang-format on */

EMCS_INTERNAL struct choice policy_next(const struct policy_state *state, enum event event,
                                        double at_stake, int32_t after) {
    for (int32_t k = after + 1; k < (int32_t)(sizeof policy_rules / sizeof *policy_rules); k++) {
        const struct rule rule = policy_rules[k];
        if (rule.event == event && (rule.from >> state->plan & 1) != 0 &&
            (state->traits & (rule.needs | rule.unless)) == rule.needs &&
            (state->given_up >> rule.plan & 1) == 0) {
            const double worth = rule.worth == ANY_COST   ? HUGE_VAL
                                 : rule.worth == AT_STAKE ? at_stake
                                                          : rule.worth;
            return (struct choice){(enum plan)rule.plan, worth, rule.manner == BY_FRONTS,
                                   rule.manner == NEEDED, k};
        }
    }
    return (struct choice){.plan = PLAN_NONE};
}
