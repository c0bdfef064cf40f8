#include "formats.h"

#include "text/bytes.h"
#include "text/encoding.h"

#define TO_NPY "and save the array with numpy.save"

#define SURFER "this is a Surfer grid; convert it to a GeoTIFF or an ESRI grid, with gdal_translate"

struct signature {
    size_t offset;
    const char *mark, *advice;
};

static const struct signature FOREIGN[] = {
    {0, "PK\x03\x04",
     "this is a zip archive, as .npz and .xlsx files are too; unzip it first, or save a sheet as "
     "CSV"},
    {0, "BZh", "the file is compressed by bzip2; unpack it first, with bunzip2"},
    {0, "\xfd\x37zXZ", "the file is compressed by xz; unpack it first, with unxz"},
    {0, "\x28\xb5\x2f\xfd", "the file is compressed by zstd; unpack it first, with unzstd"},
    {0, "7z\xbc\xaf", "this is a 7-Zip archive; unpack it first"},
    {0, "NRRD0",
     "this is an NRRD file; read it with pynrrd (index_order='C') " TO_NPY
     ", or give its data alone to --raw"},
    {0, "MATLAB ",
     "this is a MATLAB file; read it with scipy.io.loadmat (h5py for version 7.3), and save a "
     "field with numpy.save or a matrix with scipy.io.mmwrite"},
    {0, "\x89HDF", "this is an HDF5 file; read it with h5py " TO_NPY},
    {0, "CDF\x01", "this is a NetCDF file; read it with scipy.io.netcdf_file " TO_NPY},
    {0, "CDF\x02", "this is a NetCDF file; read it with scipy.io.netcdf_file " TO_NPY},
    {0, "\x89PNG", "this is a PNG picture; save it as a grey TIFF, with ImageJ or Pillow"},
    {0, "\xff\xd8\xff", "this is a JPEG picture; segment it, and save it as a grey TIFF"},
    {0, "\xd0\xcf\x11\xe0", "this is an Excel workbook; save the sheet as CSV"},
    {0, "DSAA", SURFER},
    {0, "DSBB", SURFER},
    {0, "DSRB", SURFER},
    {0, "ObjectType",
     "this is a MetaImage file; give its data file to --raw, with the sizes of DimSize, or read it "
     "with SimpleITK " TO_NPY},
    {0, "NDims",
     "this is a MetaImage file; give its data file to --raw, with the sizes of DimSize, or read it "
     "with SimpleITK " TO_NPY},
};

/* These marks could also be part of a text, so they count only in a binary file. */
static const struct signature BINARY[] = {
    {257, "ustar", "this is a tar archive; unpack it first"},
    {128, "DICM", "this is a DICOM file; save the stack as a TIFF, with ImageJ"},
    {344, "n+1", "this is a NIfTI file; read it with nibabel " TO_NPY},
    {0, "# AmiraMesh", "this is an Amira file; export it as a TIFF stack"},
    {0, "# Avizo", "this is an Avizo file; export it as a TIFF stack"},
    {0, "",
     "the file is binary, and in no known format; for a volume with no header give its sizes and "
     "type, as in --raw 500x500x500:u8"},
};

static const char *advice_for(const struct signature *s, size_t count, const char *bytes,
                              size_t size) {
    for (; count > 0; s++, count--) {
        if (size >= s->offset && starts_with(bytes + s->offset, size - s->offset, s->mark)) {
            return s->advice;
        }
    }
    return NULL;
}

enum container container_of(const char *bytes, size_t size, const char **advice) {
    static const char tiff[][4] = {
        {'I', 'I', 42, 0}, {'M', 'M', 0, 42}, {'I', 'I', 43, 0}, {'M', 'M', 0, 43}};
    *advice = NULL;
    for (size_t k = 0; k < 4 && size >= 4; k++) {
        if (memcmp(bytes, tiff[k], 4) == 0) {
            return TIFF_FILE;
        }
    }
    if (starts_with(bytes, size, "\x93NUMPY")) {
        return NPY_FILE;
    }
    if (starts_with(bytes, size, "\x1f\x8b")) {
        return GZIP_FILE;
    }
    *advice = advice_for(FOREIGN, sizeof FOREIGN / sizeof *FOREIGN, bytes, size);
    if (*advice == NULL && !encoding_is_text(bytes, size)) {
        *advice = advice_for(BINARY, sizeof BINARY / sizeof *BINARY, bytes, size);
    }
    return *advice == NULL ? PLAIN_TEXT : FOREIGN_FILE;
}

/* The third line starts with the type, such as RSA, and the fourth with a Fortran format. */
static bool is_harwell_boeing(const char *title) {
    const char *type = line_after(line_after(title));
    return is_letter(type[0]) && is_letter(type[1]) && is_letter(type[2]) && type[3] == ' ' &&
           *line_after(type) == '(';
}

const char *foreign_text_advice(const struct text *t) {
    const size_t size = (size_t)(t->end - t->bytes);
    if (is_harwell_boeing(t->bytes)) {
        return "this is a Harwell-Boeing or Rutherford-Boeing matrix; read it with "
               "scipy.io.hb_read and save it with scipy.io.mmwrite";
    }
    if (starts_with(t->bytes, size, "# vtk DataFile") || starts_with(t->bytes, size, "<VTKFile")) {
        return "this is a VTK file; read it with PyVista " TO_NPY;
    }
    return NULL;
}
