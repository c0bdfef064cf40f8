/* --help. The library describes its own options. */
#include "arguments.h"

#include <string.h>

enum { INDENT = 6, WIDTH = 80 };

static const char USAGE[] =
    "Usage: emcs-solve A.mtx [b.mtx] [-o x.mtx] [flags]\n"
    "       emcs-solve --field kx.txt [--field-z kz.txt] [-o FILE.vtk] [flags]\n"
    "\n"
    "Solves a sparse symmetric positive definite system in Matrix Market files, with\n"
    "b all ones unless given. Or finds the effective permeability of a grid, whose\n"
    "file holds nx ny nz, then dx dy dz, then one value a cell, x fastest, with 0\n"
    "for an inactive cell. The file - is standard input or output.\n"
    "\n"
    "  -o, --output FILE   the solution; for a field, permeability and pressure (VTK)\n"
    "  --near-null FILE    low-energy vectors, such as rigid-body modes, as columns\n"
    "  --coordinates FILE  for elasticity, a line of x y or x y z for each node\n"
    "  --field FILE        the permeability\n"
    "  --field-z FILE      the permeability along z, where that differs\n"
    "  --axis x|y|z        the direction of the pressure drop (default y)\n"
    "  --picture FILE.png  permeability and pressure; in 3D, a middle slice\n"
    "  --json              the report as one JSON object, also after a failure\n"
    "  --verbose           also the solver's levels; on standard error with --json\n"
    "  -h, --help          this text\n"
    "  --version           the version\n"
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
    print_wrapped(emcs_describe(option.name));
}

void print_help(const struct run *run) {
    fputs(USAGE, stdout);
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        print_option(run_reading(run, emcs_option_name(k)));
    }
    puts("\nExit status: 0 solved, 1 failed, 2 a wrong command line.");
}
