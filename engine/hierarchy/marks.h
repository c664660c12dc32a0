/* Four bits for each triangle of a hierarchy, which take room only where they are set. */
#ifndef ENGINE_HIERARCHY_MARKS_H
#define ENGINE_HIERARCHY_MARKS_H

#include "engine/layer.h"
#include "storage/base/frontier.h"

struct triangle_marks {
    struct frontier words;
};

struct triangle_marks marks_for(const hypso_layer *layer);
void marks_free(struct triangle_marks *marks);

unsigned marks_get(const struct triangle_marks *marks, uint64_t id);
hypso_status marks_add(struct triangle_marks *marks, uint64_t id, unsigned bits,
                       hypso_error *error);

#endif
