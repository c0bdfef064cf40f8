/* Medit meshes in ASCII, of triangles in a plane or tetrahedra in space. */
#ifndef IO_MEDIT_H
#define IO_MEDIT_H

#include "../models/mesh.h"
#include "text/text.h"

/* An element's reference number is its material. Sections other than the vertices and the elements
 * of full dimension are passed over. On failure there is nothing to free. */
bool medit_read(struct text *t, struct mesh *m);

#endif
