/* The objects in a strip, each drawn as far as it shows, and their labels above the strip. */
#ifndef TOOLS_IO_PANORAMA_STRIP_OBJECTS_H
#define TOOLS_IO_PANORAMA_STRIP_OBJECTS_H

#include "tools/io/panorama/strip.h"

struct seen_object {
    char *name;
    hypso_sight sight;
};

struct seen_objects {
    const struct seen_object *items;
    size_t count;
};

/* The height that the labels need above the strip's frame. */
double strip_label_room(const struct strip *strip, struct drawing *drawing,
                        struct seen_objects objects);

/* Returns how many it draws, and adds those of them that get no label to `unlabelled`. */
size_t strip_draw_objects(const struct strip *strip, struct drawing *drawing,
                          struct seen_objects objects, size_t *unlabelled);

#endif
