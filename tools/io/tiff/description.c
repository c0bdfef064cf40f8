#include "description.h"

#include "../text/bytes.h"
#include "../text/decimal.h"

#include <math.h>

/* What follows `key`, or NULL. */
static const char *after(struct tiff_description d, const char *key) {
    for (size_t k = 0; k < d.size; k++) {
        if (starts_with(d.bytes + k, d.size - k, key)) {
            return d.bytes + k + strlen(key);
        }
    }
    return NULL;
}

static double number(struct tiff_description d, const char *key, double otherwise) {
    const char *p = after(d, key);
    double value = 0;
    return p != NULL && decimal_parse(p, &value) != NULL ? value : otherwise;
}

/* tifffile writes the array's shape, and perhaps a letter for each axis. */
static bool check_shape(struct text *t, struct tiff_description d, double *slices) {
    const char *p = after(d, "\"shape\": [");
    const char *letter = after(d, "\"axes\": \"");
    double lengths[3] = {1, 1, 1}; /* the product of the others, and the last two */
    int32_t long_axes = 0;
    for (double length = 0; p != NULL && (p = decimal_parse(p, &length)) != NULL;
         p += strspn(p, ", ")) {
        if (letter != NULL && *letter == 'C' && length > 1) {
            return TEXT_FAIL(
                t, "the TIFF has %g channels, so its pages are not slices; " ONE_CHANNEL, length);
        }
        letter = letter != NULL && *letter >= 'A' ? letter + 1 : NULL;
        long_axes += length > 1;
        lengths[0] *= lengths[1];
        lengths[1] = lengths[2];
        lengths[2] = length;
    }
    *slices = after(d, "\"truncated\": true") != NULL ? lengths[0] : *slices;
    return long_axes <= 3 || TEXT_FAIL(t, "the TIFF has more than three axes, such as channels or "
                                          "times; save one stack alone");
}

static void remark_on_calibration(struct text *t, struct tiff_description d) {
    const double width = number(d, " PhysicalSizeX=\"", d.pixel[0]);
    const double height = number(d, " PhysicalSizeY=\"", isnan(d.pixel[1]) ? width : d.pixel[1]);
    const bool calibrated_stack = after(d, "\nunit=") != NULL && number(d, "\nslices=", 1) > 1;
    const double depth =
        number(d, " PhysicalSizeZ=\"", number(d, "\nspacing=", calibrated_stack ? 1 : width));
    if (fabs(height - width) > 1e-3 * width || fabs(depth - width) > 1e-3 * width) {
        text_remark(
            t, "its voxels of %.6g x %.6g x %.6g count as cubes, unless --spacing says otherwise",
            width, height, depth);
    }
    if (number(d, "\nc0=", 0) != 0) {
        text_remark(t, "its values are read as stored, without ImageJ's offset of %g",
                    number(d, "\nc0=", 0));
    }
}

bool tiff_check_description(struct text *t, struct tiff_description d, double *slices) {
    const double channels = number(d, "\nchannels=", number(d, " SizeC=\"", 1));
    const double frames = number(d, "\nframes=", number(d, " SizeT=\"", 1));
    if (channels > 1) {
        return TEXT_FAIL(
            t,
            "the TIFF is a hyperstack with %g channels, so its pages are not slices; " ONE_CHANNEL,
            channels);
    }
    if (frames > 1 && number(d, "\nslices=", number(d, " SizeZ=\"", 1)) > 1) {
        return TEXT_FAIL(t,
                         "the TIFF is a hyperstack with %g frames in time; save one alone, in "
                         "ImageJ by Image > Duplicate",
                         frames);
    }
    if (frames > 1) {
        text_remark(t, "its %g frames in time are taken as slices along z", frames);
    }
    remark_on_calibration(t, d);
    *slices = number(d, "\nimages=", 0);
    return check_shape(t, d, slices);
}

bool tiff_check_ome(struct text *t, struct tiff_description d, const int32_t size[3]) {
    const double nx = number(d, " SizeX=\"", size[0]);
    const double ny = number(d, " SizeY=\"", size[1]);
    const double pages = number(d, " SizeZ=\"", size[2]) * number(d, " SizeT=\"", 1);
    return after(d, "<OME") == NULL || (nx == size[0] && ny == size[1] && pages == size[2]) ||
           TEXT_FAIL(t,
                     "its OME description has an image of %g x %g x %g, but its pages are %d x %d "
                     "x %d; save one image alone, or give the folder of all its files",
                     nx, ny, pages, (int)size[0], (int)size[1], (int)size[2]);
}
