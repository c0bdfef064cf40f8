/* The text that tells a caller what was built. */
#ifndef EMCS_SUMMARY_H
#define EMCS_SUMMARY_H

#include "multilevel/hierarchy.h"

enum build_kind { BUILT_AFRESH, BUILT_ON_PLAN, BUILT_FINEST_ALONE };

/* Sets h->summary.text. */
EMCS_INTERNAL bool summary_write(struct hierarchy *h, enum build_kind kind);

#endif
