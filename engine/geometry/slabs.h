/* Objects against boxes. X and Y are decided exactly. The axes past them are dealt with first, by
 * cutting the object down to the box's range on each, which rounds. */
#ifndef ENGINE_GEOMETRY_SLABS_H
#define ENGINE_GEOMETRY_SLABS_H

#include "engine/geometry/outline.h"

/* Sets `cut` to what is left of a built-in object within the box on the axes from 2 up to
 * `dimensions`; it may have no points. Its geometry is the object's own, or lies in `room`. */
hypso_status cut_to_slabs(const hypso_object *object, const hypso_bounds *bounds,
                          const hypso_bounds *box, unsigned dimensions, struct outline *room,
                          hypso_object *cut, hypso_error *error);

bool footprint_meets_box(const hypso_object *object, hypso_box box);

#endif
