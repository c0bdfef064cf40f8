/* What the fuzz targets share. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* libFuzzer keeps the input that makes the program abort. */
#define INSIST(condition) ((condition) ? (void)0 : (fputs(#condition "\n", stderr), abort()))

#endif
