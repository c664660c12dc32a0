/* Four bits for each triangle of a hierarchy, which take room only where they are set. */
#ifndef QUERY_HIERARCHY_MARKS_H
#define QUERY_HIERARCHY_MARKS_H

#include "engine/layer.h"
#include "query/mesh/frontier.h"

struct marks {
    struct frontier words;
};

struct marks marks_for(const hypso_layer *layer);
void marks_free(struct marks *marks);

unsigned marks_get(const struct marks *marks, uint64_t id);
hypso_status marks_add(struct marks *marks, uint64_t id, unsigned bits, hypso_error *error);

#endif
