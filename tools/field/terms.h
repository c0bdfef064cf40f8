/* What drives a flow, and the budget of what each kind of term brings in and takes out. */
#ifndef FIELD_TERMS_H
#define FIELD_TERMS_H

#include "network.h"

/* The arrays have a value for each cell, or are NULL. Only `sources` is read in closed cells. */
struct forcing {
    const double *sources;      /* rates, positive inward */
    const double *fixed;        /* pressures, and NaN where the cell is free */
    const double *leak, *level; /* leak (level - pressure) flows in */
    const double *storage;      /* for each unit of volume; it counts only with `previous` */
    const double *previous;     /* the pressure `dt` ago, for a step of backward Euler */
    double dt;
    double faces[6]; /* the pressures on the faces of the box, and NaN where one is closed */
};

enum term { TERM_SOURCES, TERM_FIXED, TERM_FACES, TERM_LEAK, TERM_STORAGE, TERMS };

/* Neither is negative. A fixed cell counts with its net flow. */
struct budget {
    double inflow[TERMS], outflow[TERMS];
    double through_face[6]; /* net, inward */
};

static inline void budget_add(struct budget *b, enum term term, double flow) {
    *(flow > 0 ? &b->inflow[term] : &b->outflow[term]) += flow > 0 ? flow : -flow;
}

double budget_largest(const struct budget *b);

/* The faces that have a pressure, as a mask. */
uint32_t forcing_faces(const struct forcing *forcing);

/* Fails with the name of the term and of the cell. */
bool forcing_check(const struct forcing *forcing, const struct cell_set *open, struct notes *notes);

/* The flux per area at the centre of a row's cell, from the pressure in every cell. */
void forcing_flux(const struct network *n, const struct walk *w, const double faces[6],
                  const double *pressure, double flux[3]);

#endif
