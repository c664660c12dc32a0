/* Breaklines for tests. */
#ifndef TESTS_QUERY_BUILD_TIN_SEGMENTS_H
#define TESTS_QUERY_BUILD_TIN_SEGMENTS_H

#include "tests/support/fixture.h"

#include <hypso/objects.h>

struct test_segment {
    hypso_point3 from, to;
};

/* A vectors layer in no CRS, with a line for each segment. */
static inline void load_segments(struct fixture *fixture, const char *name,
                                 const struct test_segment *segments, size_t count,
                                 bool with_heights)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = name;
    hypso_editor *editor;
    assert_ok(hypso_editor_open(fixture->store, &options, &editor, &failure));
    for (size_t i = 0; i < count; i++) {
        const hypso_point3 a = segments[i].from, b = segments[i].to;
        const double flat[] = {a.x, a.y, b.x, b.y}, raised[] = {a.x, a.y, a.z, b.x, b.y, b.z};
        hypso_object line = HYPSO_OBJECT_DEFAULTS;
        line.type = HYPSO_OBJECT_LINE;
        line.dimensions = with_heights ? 3 : 2;
        line.coordinates = with_heights ? raised : flat;
        line.point_count = 2;
        assert_ok(hypso_editor_load(editor, &line, NULL, &failure));
    }
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
}

#endif
