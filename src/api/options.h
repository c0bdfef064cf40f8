/* The one table of options and readings. */
#ifndef EMCS_OPTIONS_H
#define EMCS_OPTIONS_H

#include "base/settings.h"

EMCS_INTERNAL void options_set_defaults(struct settings *settings);

#endif
