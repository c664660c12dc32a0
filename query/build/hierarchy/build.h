/* One build of a hierarchy, and the ways to run it. */
#ifndef QUERY_BUILD_HIERARCHY_BUILD_H
#define QUERY_BUILD_HIERARCHY_BUILD_H

#include "engine/hierarchy/level_writer.h"

#include <hypso/hierarchy.h>

struct hierarchy_build {
    hypso_hierarchy_options options;
    hypso_layer *source, *lines; /* the latter may be NULL */
    hypso_transformer transformer;
    void *from_lines; /* its handle; NULL if the lines need no moving */
    hypso_box box;
    struct hierarchy hierarchy; /* of a grid, its `posts` are those in the box */
    struct level_writer writer;
};

hypso_status build_from_tiles(struct hierarchy_build *build, hypso_error *error);
hypso_status build_from_points(struct hierarchy_build *build, hypso_error *error);
hypso_status build_refined(struct hierarchy_build *build, hypso_error *error);

/* The heap that is left for the work, beside the caches and the write. */
uint64_t build_budget(const struct hierarchy_build *build);
/* Refuses work on `count` of `things`, held at once, that needs more than that. */
hypso_status build_require_memory(const struct hierarchy_build *build, uint64_t bytes,
                                  uint64_t count, const char *things, hypso_error *error);

/* Metres in one unit of the model, in the middle of a box of it. */
hypso_point build_metres(const struct hierarchy_build *build, hypso_box model);

static inline hypso_box model_box_of(struct rect posts)
{
    return (hypso_box){(double)posts.west, (double)(1 - posts.south), (double)(posts.east - 1),
                       (double)-posts.north};
}

#endif
