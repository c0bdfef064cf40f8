/* --help. The library describes its own options. */
#include "arguments.h"
#include "words.h"

#include <string.h>

enum { INDENT = 6, WIDTH = 80 };

static const char USAGE[] =
    "Usage: emcs-solve A.mtx [b.mtx] [-o x.mtx] [flags]\n"
    "       emcs-solve --field FILE [--phases 0=1] [--axis all] [flags]\n"
    "       emcs-solve --field FILE --face x-=10 --sources FILE [-o head.tif]\n"
    "       emcs-solve --field FILE --points FILE [-o current.tif]\n"
    "\n"
    "Solves a sparse symmetric positive definite system in Matrix Market files, with\n"
    "b all ones unless given. Or finds the effective permeability or conductivity of\n"
    "a field: a TIFF stack or a folder of slices, a .npy or raw volume, an Eclipse\n"
    "deck, a GeoTIFF, an ESRI grid, a table, GSLIB, or a text of nx ny nz, dx dy dz\n"
    "and the values. Or finds the pressure in it, or resistances between points.\n"
    "x is a file's fastest axis. Files may be in gzip; - is standard input or output.\n"
    "\n"
    "  -o, --output FILE   the solution; for a field, pressure and flux (.vtk), the\n"
    "                      pressure or current (.npy, .asc, .tif), the resistances\n"
    "                      (.csv), the network's matrix (.mtx), or with --blocks the\n"
    "                      coarse model (.grdecl)\n"
    "  --json              the report as one JSON object, also after a failure\n"
    "  --verbose           also the solver's levels; on standard error with --json\n"
    "  -h, --help          this text\n"
    "  --version           the version\n"
    "\n"
    "For a matrix:\n"
    "  --near-null FILE    low-energy vectors, such as rigid-body modes, as columns\n"
    "  --coordinates FILE  for elasticity, a line of x y or x y z for each node\n"
    "\n"
    "For a field:\n"
    "  --field FILE        the coefficients or labels; a coefficient of 0 is closed\n"
    "  --field-z FILE      the coefficients along z, where those differ\n"
    "  --phases LIST       coefficients of labels or ranges of grey, such as\n"
    "                      0=1,85=0.01,90:255=12; the rest is closed\n"
    "  --raw NXxNYxNZ:TYPE a file with no header; u8, u16, i16, u32, i32, f32 or f64,\n"
    "                      and be after it for big-endian\n"
    "  --shape NXxNYxNZ    a file of just the values, in any layout\n"
    "  --resistance        the values are resistances\n"
    "  --mask FILE         closes the cells where this file holds 0\n"
    "  --spacing DX,DY,DZ  the size of a cell\n"
    "  --crop X0:X1,Y0:Y1,Z0:Z1  a part, counted from 0, with the ends left out\n"
    "  --axis x|y|z|all    the direction of the pressure drop (default y)\n"
    "  --boundary fixed|periodic  periodic gives the full tensor\n"
    "  --blocks NXxNYxNZ   upscale to blocks of so many cells\n"
    "  --picture FILE.png  the field, pressure and flux; in 3D, a middle slice\n"
    "\n"
    "For the pressure in a field. A FILE is a raster on its grid, or lines of a\n"
    "value, x and y: in the map's coordinates, or else x, y and z in cells from 0.\n"
    "  --sources FILE      the rate in each cell, positive inward\n"
    "  --fixed FILE        the pressures of fixed cells; no data or NaN elsewhere\n"
    "  --face x-=10        the pressure on a face of the box; it may be repeated\n"
    "\n"
    "For resistances:\n"
    "  --points FILE       labels above 0; the cells of one label are one node\n"
    "  --neighbours 4|8    of a cell on a map (default 4)\n"
    "  --mean harmonic|arithmetic  of two cells' conductances (default harmonic)\n"
    "\n"
    "The solver's options, with their present values:\n";

static void print_wrapped(const char *text) {
    while (*text != '\0') {
        size_t length = strcspn(text, " ");
        while (text[length] != '\0') {
            const size_t longer = length + 1 + strcspn(text + length + 1, " ");
            if (longer > WIDTH - INDENT) {
                break;
            }
            length = longer;
        }
        printf("%*s%.*s\n", INDENT, "", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

static void print_option(struct reading option) {
    fputs("  --", stdout);
    for (const char *p = option.name; *p != '\0'; p++) {
        putchar(*p == '_' ? '-' : *p);
    }
    if (option.choice == NULL) {
        printf(" NUMBER (%g)\n", option.number);
    } else {
        for (int32_t k = 0; emcs_choice_name(option.name, k) != NULL; k++) {
            printf("%c%s", k == 0 ? ' ' : '|', emcs_choice_name(option.name, k));
        }
        printf(" (%s)\n", option.choice);
    }
    char words[512];
    speak_of_flags(emcs_describe(option.name), words, sizeof words);
    print_wrapped(words);
}

void print_help(const struct run *run) {
    fputs(USAGE, stdout);
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        print_option(solver_reading(run->solver, emcs_option_name(k)));
    }
    puts("\nExit status: 0 solved, 1 failed, 2 a wrong command line.");
}
