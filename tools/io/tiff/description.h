/* What ImageJ, OME and tifffile say about a stack in its first page's description. */
#ifndef IO_TIFF_DESCRIPTION_H
#define IO_TIFF_DESCRIPTION_H

#include "../text/text.h"

struct tiff_description {
    const char *bytes; /* within the file */
    size_t size;
    double pixel[2]; /* width and height by the resolution tags, or NaN */
};

/* Refuses a stack whose pages are not slices, and remarks on what goes unused. *slices is the
 * number that it promises, or 0. */
bool tiff_check_description(struct text *t, struct tiff_description d, double *slices);

/* Refuses an OME file whose pages are not those of its one image. */
bool tiff_check_ome(struct text *t, struct tiff_description d, const int32_t size[3]);

#define ONE_CHANNEL "save one channel alone, in ImageJ by Image > Color > Split Channels"

#endif
