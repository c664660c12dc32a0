/* The finest level of a refined hierarchy: all the cells of a grid, or the triangles of a TIN. */
#include "query/build/hierarchy/refined.h"

#include "query/surface/surface.h"

#include <hypso/mesh.h>

enum { READER_BLOCKS = 16, BASE_BYTES = 2 << 20 };

static hypso_status afford(const struct refined *refined, uint64_t count, const char *things,
                           hypso_error *error)
{
    return build_require_memory(refined->build, BASE_BYTES + count * REFINED_BYTES, count, things,
                                error);
}

static void add_triangle(struct draft_level *level, uint32_t a, uint32_t b, uint32_t c)
{
    level->triangles[level->count++] = (struct draft_triangle){.corners = {a, b, c}};
}

/* Both diagonals are as far from the bilinear patch. The more level one follows ridges and valleys.
 * A cell with one void keeps its other half. */
static void add_cell(struct draft_level *level, const double *heights, uint32_t north_west,
                     uint32_t columns)
{
    const uint32_t ring[] = {north_west, north_west + columns, north_west + columns + 1,
                             north_west + 1};
    unsigned voids = 0;
    unsigned first =
        fabs(heights[ring[0]] - heights[ring[2]]) > fabs(heights[ring[1]] - heights[ring[3]]);
    for (unsigned k = 0; k < 4; k++)
        if (isnan(heights[ring[k]])) {
            voids++;
            first = k + 1;
        }
    if (voids <= 1)
        add_triangle(level, ring[first % 4], ring[(first + 1) % 4], ring[(first + 2) % 4]);
    if (voids == 0)
        add_triangle(level, ring[first], ring[first + 2], ring[(first + 3) % 4]);
}

static hypso_status triangulate_posts(struct refined *refined, struct rect posts, double *heights,
                                      hypso_error *error)
{
    struct draft *draft = &refined->draft;
    struct draft_level *level = &draft->levels[refined->level];
    const uint32_t columns = (uint32_t)(posts.east - posts.west);
    struct post_reader reader;
    hypso_status status = post_reader_open(&reader, refined->build->source, READER_BLOCKS, error);
    if (status == HYPSO_OK)
        status = posts_read(&reader, posts, heights, columns, error);
    post_reader_close(&reader);
    TRY(status);
    TRY(draft_level_open(level, 2 * (size_t)draft->point_count, 0, error));
    level->count = 0;
    for (uint32_t i = 0; i < draft->point_count; i++) {
        const int64_t column = posts.west + i % columns, row = posts.north + i / columns;
        draft->points[i] = (hypso_point3){(double)column, (double)-row, heights[i]};
        if (column + 1 < posts.east && row + 1 < posts.south)
            add_cell(level, heights, i, columns);
    }
    return HYPSO_OK;
}

static hypso_status read_grid(struct refined *refined, hypso_error *error)
{
    struct draft *draft = &refined->draft;
    const struct rect posts = refined->build->hierarchy.grid.posts;
    const uint64_t count =
        (uint64_t)(posts.east - posts.west) * (uint64_t)(posts.south - posts.north);
    TRY(afford(refined, MIN(count, UINT64_MAX / 2 / REFINED_BYTES), "posts", error));
    draft->point_count = (uint32_t)count;
    draft->metres = build_metres(refined->build, model_box_of(posts));
    draft->points = malloc(count * sizeof *draft->points);
    double *heights = malloc(count * sizeof *heights);
    hypso_status status = draft->points && heights
                              ? triangulate_posts(refined, posts, heights, error)
                              : FAIL_MEMORY(error);
    free(heights);
    return status;
}

struct welding {
    struct refined *refined;
    hypso_vertex_index *index; /* NULL while counting */
    uint64_t count;
    ARRAY(hypso_point3) points;
};

static hypso_status weld(struct welding *welding, const hypso_triangle *triangle,
                         hypso_error *error)
{
    uint64_t numbers[3];
    TRY(hypso_vertex_index_add(welding->index, triangle, 1, numbers, error));
    for (int k = 0; k < 3; k++)
        if (numbers[k] == welding->points.count)
            TRY(ARRAY_PUSH(&welding->points, triangle->corners[k], error));
    add_triangle(&welding->refined->draft.levels[welding->refined->level], (uint32_t)numbers[0],
                 (uint32_t)numbers[1], (uint32_t)numbers[2]);
    return HYPSO_OK;
}

static hypso_status take_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    struct welding *welding = context;
    for (size_t i = 0; i < count; i++) {
        /* Cutting to the box can round a sliver flat. */
        const hypso_point3 *c = triangles[i].corners;
        if (orientation(xy_of(c[0]), xy_of(c[1]), xy_of(c[2])) <= 0)
            continue;
        welding->count++;
        if (welding->index)
            TRY(weld(welding, &triangles[i], error));
    }
    return HYPSO_OK;
}

static hypso_status read_tin(struct refined *refined, hypso_error *error)
{
    const struct hierarchy_build *build = refined->build;
    struct draft *draft = &refined->draft;
    hypso_mesh_options options = HYPSO_MESH_DEFAULTS;
    options.box = build->options.box;
    options.control = build->options.control;
    struct welding welding = {.refined = refined};
    TRY(hypso_mesh(build->source, &options, take_triangles, &welding, error));
    if (welding.count == 0)
        return HYPSO_OK;
    TRY(afford(refined, welding.count / 2 + 2, "vertices", error));
    TRY(draft_level_open(&draft->levels[refined->level], welding.count, 0, error));
    draft->levels[refined->level].count = 0;
    TRY(hypso_vertex_index_open(build->source, &welding.index, error));
    hypso_status status = hypso_mesh(build->source, &options, take_triangles, &welding, error);
    hypso_vertex_index_close(welding.index);
    draft->points = welding.points.items;
    draft->point_count = (uint32_t)welding.points.count;
    draft->metres = build_metres(build, box_overlap(build->box, build->source->extent));
    return status;
}

hypso_status refined_read_source(struct refined *refined, hypso_error *error)
{
    return refined->build->hierarchy.on_lattice ? read_grid(refined, error)
                                                : read_tin(refined, error);
}
