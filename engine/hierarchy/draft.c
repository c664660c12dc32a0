#include "engine/hierarchy/draft.h"

#include "engine/region.h"
#include "storage/base/key_sort.h"

void draft_level_free(struct draft_level *level)
{
    free(level->triangles);
    free(level->parents.starts);
    free(level->parents.targets);
    free(level->children.starts);
    free(level->children.targets);
    *level = (struct draft_level){0};
}

void draft_free(struct draft *draft)
{
    for (unsigned i = 0; i < MAX_LEVELS; i++)
        draft_level_free(&draft->levels[i]);
    free(draft->points);
    free(draft->origins);
    *draft = (struct draft){0};
}

static hypso_status draft_links_open(struct draft_links *links, size_t triangles, size_t count,
                                     hypso_error *error)
{
    links->starts = calloc(triangles + 2, sizeof *links->starts);
    links->targets = malloc(count * sizeof *links->targets);
    return links->starts && links->targets ? HYPSO_OK : FAIL_MEMORY(error);
}

hypso_status draft_level_open(struct draft_level *level, size_t triangles, size_t parent_links,
                              hypso_error *error)
{
    level->count = (uint32_t)triangles;
    level->triangles = calloc(triangles, sizeof *level->triangles);
    if (!level->triangles)
        return FAIL_MEMORY(error);
    return parent_links ? draft_links_open(&level->parents, triangles, parent_links, error)
                        : HYPSO_OK;
}

static double ground_length(hypso_point a, hypso_point b, hypso_point metres)
{
    double east = (b.x - a.x) * metres.x, north = (b.y - a.y) * metres.y;
    return sqrt(east * east + north * north);
}

double sliveriness(hypso_point a, hypso_point b, hypso_point c, hypso_point metres)
{
    double perimeter =
        ground_length(a, b, metres) + ground_length(b, c, metres) + ground_length(c, a, metres);
    double squared = perimeter * perimeter;
    /* A rounded area can be zero, or less, where the true one is not. */
    double area = MAX(twice_area(a, b, c) / 2 * metres.x * metres.y, squared * DBL_EPSILON);
    return squared / (area * 12 * sqrt(3));
}

static void rank_triangles(const struct draft *draft, const struct draft_level *level,
                           hypso_box bounds, struct keyed *ranks)
{
    unsigned bits = draft->point_count > 1 << 17 ? 16 : 8;
    double cells = (1U << bits) - 1;
    double scale = cells / MAX(bounds.east - bounds.west, bounds.north - bounds.south);
    for (uint32_t t = 0; t < level->count; t++) {
        hypso_triangle shape = draft_shape(draft, level->triangles[t].corners);
        const hypso_point3 *c = shape.corners;
        double x = ((c[0].x + c[1].x + c[2].x) / 3 - bounds.west) * scale;
        double y = (bounds.north - (c[0].y + c[1].y + c[2].y) / 3) * scale;
        uint64_t key = morton_of_xy((uint32_t)CLAMP(x, 0, cells), (uint32_t)CLAMP(y, 0, cells));
        if (level->parents.targets)
            key |= (uint64_t)level->parents.targets[t] << 2 * bits;
        ranks[t] = (struct keyed){key, t};
    }
}

static size_t link_count(const struct draft_level *level)
{
    return level->parents.starts ? level->parents.starts[level->count] : 0;
}

static hypso_status reorder(struct draft_level *level, const struct keyed *order,
                            hypso_error *error)
{
    struct draft_level sorted = {.error = level->error,
                                 .travel = level->travel,
                                 .rounds = level->rounds,
                                 .splits = level->splits};
    if (draft_level_open(&sorted, level->count, link_count(level), error) != HYPSO_OK) {
        draft_level_free(&sorted);
        return HYPSO_ERROR_MEMORY;
    }
    const struct draft_links *from = &level->parents;
    for (uint32_t t = 0, links = 0; t < level->count; t++) {
        uint32_t old = (uint32_t)order[t].value;
        sorted.triangles[t] = level->triangles[old];
        if (!from->starts)
            continue;
        for (uint32_t i = from->starts[old]; i < from->starts[old + 1]; i++)
            sorted.parents.targets[links++] = from->targets[i];
        sorted.parents.starts[t + 1] = links;
    }
    draft_level_free(level);
    *level = sorted;
    return HYPSO_OK;
}

/* `spare` has room for one item for each triangle of the level that was sorted into `order`. */
static void follow_parents(struct draft_level *level, const struct keyed *order,
                           struct keyed *spare, uint32_t parent_count)
{
    for (uint32_t t = 0; t < parent_count; t++)
        spare[order[t].value].value = t;
    for (size_t i = 0, count = link_count(level); i < count; i++)
        level->parents.targets[i] = (uint32_t)spare[level->parents.targets[i]].value;
}

static hypso_status sort_level(struct draft *draft, unsigned index, hypso_box bounds,
                               hypso_error *error)
{
    struct draft_level *level = &draft->levels[index];
    struct keyed *ranks = malloc(2 * sizeof *ranks * level->count);
    if (!ranks)
        return FAIL_MEMORY(error);
    rank_triangles(draft, level, bounds, ranks);
    key_sort(ranks, ranks + level->count, level->count);
    hypso_status status = reorder(level, ranks, error);
    if (status == HYPSO_OK && index + 1 < draft->level_count)
        follow_parents(level + 1, ranks, ranks + level->count, level->count);
    free(ranks);
    return status;
}

hypso_status draft_link_children(struct draft_level *level, const struct draft_level *finer,
                                 hypso_error *error)
{
    const struct draft_links *up = &finer->parents;
    struct draft_links *down = &level->children;
    TRY(draft_links_open(down, level->count, link_count(finer), error));
    for (size_t i = 0, count = link_count(finer); i < count; i++)
        down->starts[up->targets[i] + 2]++;
    for (uint32_t t = 0; t < level->count; t++)
        down->starts[t + 2] += down->starts[t + 1];
    for (uint32_t t = 0; t < finer->count; t++)
        for (uint32_t i = up->starts[t]; i < up->starts[t + 1]; i++)
            down->targets[down->starts[up->targets[i] + 1]++] = t;
    return HYPSO_OK;
}

hypso_status draft_arrange(struct draft *draft, unsigned first, hypso_error *error)
{
    hypso_box bounds = BOX_EMPTY;
    for (uint32_t i = 0; i < draft->point_count; i++)
        bounds = box_including(bounds, xy_of(draft->points[i]));
    for (unsigned i = first; i < draft->level_count; i++)
        TRY(sort_level(draft, i, bounds, error));
    for (unsigned i = first; i + 1 < draft->level_count; i++)
        TRY(draft_link_children(&draft->levels[i], &draft->levels[i + 1], error));
    return HYPSO_OK;
}
