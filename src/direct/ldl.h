/* All of sparse_ldl.c, private to the file that includes this. */
#ifndef EMCS_LDL_H
#define EMCS_LDL_H

#include "base/platform.h"

#undef SPARSE_LDL_API
#if HAVE_GNU_C
#define SPARSE_LDL_API static __attribute__((unused))
#else
#define SPARSE_LDL_API static
#endif
#include "sparse_ldl.c" /* NOLINT(bugprone-suspicious-include): it is its own header */

#endif
