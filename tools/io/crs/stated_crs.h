/* Choosing between the CRS that a vector file states and the one that the user names. */
#ifndef TOOLS_IO_CRS_STATED_CRS_H
#define TOOLS_IO_CRS_STATED_CRS_H

#include "tools/io/crs/crs.h"

/* One `crs` serves all the inputs of a call, so it may be meant only for a box or a table. It
 * overrules the file's own, unless that alone puts `box`, of the file's coordinates, on the layer.
 * Where the choice matters, a note tells it. Both transforms lead to the layer's CRS. */
bool stated_crs_holds(const hypso_layer *layer, hypso_box box, struct transform *stated,
                      struct transform *named, const char *path, const hypso_notes *notes);

#endif
