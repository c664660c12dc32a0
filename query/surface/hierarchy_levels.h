/* Naming a hierarchy's methods and levels. */
#ifndef QUERY_SURFACE_HIERARCHY_LEVELS_H
#define QUERY_SURFACE_HIERARCHY_LEVELS_H

#include "engine/hierarchy/level_reader.h"

#include <hypso/hierarchy.h>

const char *method_name(unsigned method);

/* Checks a caller's level, which may be HYPSO_FINEST_LEVEL. */
hypso_status level_resolve(const hypso_layer *layer, const struct hierarchy *hierarchy, int given,
                           unsigned *level, hypso_error *error);

hypso_level_info level_info(const struct hierarchy *hierarchy, unsigned level);

/* A caller's point in model coordinates. */
static inline hypso_point level_reader_model(const struct level_reader *reader, hypso_point point)
{
    return hierarchy_model(&reader->hierarchy, layer_near(reader->layer, point));
}

#endif
