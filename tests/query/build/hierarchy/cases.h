/* Seeded hierarchies of every method, on every kind of source, which the tests share. */
#ifndef TESTS_QUERY_BUILD_HIERARCHY_CASES_H
#define TESTS_QUERY_BUILD_HIERARCHY_CASES_H

#include "tests/query/build/hierarchy/meshes.h"

enum { CASE_COUNT = 16 };

struct hierarchy_case {
    struct fixture *fixture; /* one for all */
    char source[16];
    hypso_layer *layer;
    hypso_layer_info info;
    hypso_crs_kind crs;
    bool is_tree;
    int levels;
    ARRAY(hypso_point3) points; /* the source's, sorted by X */
};

/* A group's state is an array of CASE_COUNT. */
int cases_open(void **state);
int cases_close(void **state);

#define FOR_EACH_CASE(name, state)               \
    for (struct hierarchy_case *name = *(state); \
         name < (struct hierarchy_case *)*(state) + CASE_COUNT; name++)

hypso_level_info level_of(hypso_layer *layer, int level);
/* Anywhere in the layer's extent. */
hypso_point random_place(const struct hierarchy_case *example, uint64_t *seed);

/* Builds from the only layer, or "terrain", and opens the result. */
hypso_layer *build_hierarchy(struct fixture *fixture, hypso_hierarchy_options options);

#endif
