/* The hierarchy layer's layout; see docs/internals/format.md.
 *
 * Each level is a whole triangulation, in pages of neighbouring triangles under a tree of their
 * bounding boxes. Geometry is in model coordinates: the layer's own, or for a hierarchy of a grid
 * its column and minus its row, in which posts that are in line are exactly so. */
#ifndef ENGINE_HIERARCHY_HIERARCHY_H
#define ENGINE_HIERARCHY_HIERARCHY_H

#include "engine/geometry/predicates.h"
#include "engine/grid/grid.h"

enum {
    MAX_LEVELS = 128,
    SLOT_BITS = 10,
    PAGE_TRIANGLES = 1 << SLOT_BITS,
    INDEX_BITS = 8,
    INDEX_BOXES = 1 << INDEX_BITS,
    MAX_INDEX_TIERS = 5,
    ID_LEVEL_SHIFT = 56
};

/* A triangle's id is its level, its page and its slot in the page. */
#define NO_TRIANGLE UINT64_MAX

static inline uint64_t id_of(unsigned level, uint64_t page, uint64_t slot)
{
    return ((uint64_t)level << ID_LEVEL_SHIFT) + (page << SLOT_BITS) + slot;
}

static inline unsigned id_level(uint64_t id)
{
    return (unsigned)(id >> ID_LEVEL_SHIFT);
}

static inline uint64_t id_page(uint64_t id)
{
    return (id & (((uint64_t)1 << ID_LEVEL_SHIFT) - 1)) >> SLOT_BITS;
}

static inline unsigned id_slot(uint64_t id)
{
    return id % PAGE_TRIANGLES;
}

/* How far the finest level strays from a triangle. Each point of the finest surface has, on every
 * level, an ancestor with a point that is at most `reach` away on the map, and at most `above`
 * lower or `below` higher. */
struct margins {
    float error; /* the largest at the source points in the triangle */
    float above, below, reach;
    float span; /* the longest edge of a finest triangle that lies only partly under it */
};

enum { MARGIN_COUNT = sizeof(struct margins) / sizeof(float) };

struct level_summary {
    double tolerance;          /* NaN in a refined hierarchy */
    double error, reach, span; /* the largest of the triangles' margins */
    double travel;      /* the farthest that a vertex lies from its reduced state, on the map */
    double sliveriness; /* summed over the triangles */
    uint64_t triangles, children, pages;
    uint64_t rounds; /* of splitting, in the piece that needed most */
    uint64_t splits;
};

struct hierarchy {
    uint8_t method, significance; /* as in hypso_hierarchy_options */
    bool is_tree;                 /* else a triangle's children are all that overlap it */
    bool on_lattice;
    struct grid grid; /* if on a lattice: its anchor, steps and posts alone */
    unsigned level_count;
    struct level_summary levels[MAX_LEVELS];
};

hypso_status hierarchy_of_layer(const hypso_layer *layer, struct hierarchy *hierarchy,
                                hypso_error *error);
void hierarchy_describe(const struct hierarchy *hierarchy, hypso_layer *layer);

static inline unsigned hierarchy_finest(const struct hierarchy *hierarchy)
{
    return hierarchy->level_count - 1;
}

/* The layer's units in one of the model's. */
static inline hypso_point hierarchy_unit(const struct hierarchy *hierarchy)
{
    const struct grid *grid = &hierarchy->grid;
    return hierarchy->on_lattice ? (hypso_point){grid->step_x, grid->step_y} : (hypso_point){1, 1};
}

static inline hypso_point hierarchy_world_xy(const struct hierarchy *hierarchy, hypso_point model)
{
    return hierarchy->on_lattice ? grid_point(&hierarchy->grid, model.x, -model.y) : model;
}

static inline hypso_point3 hierarchy_world(const struct hierarchy *hierarchy, hypso_point3 model)
{
    hypso_point world = hierarchy_world_xy(hierarchy, xy_of(model));
    return (hypso_point3){world.x, world.y, model.z};
}

hypso_triangle hierarchy_world_triangle(const struct hierarchy *hierarchy,
                                        const hypso_triangle *model);
hypso_box hierarchy_world_box(const struct hierarchy *hierarchy, hypso_box model);
hypso_point hierarchy_model(const struct hierarchy *hierarchy, hypso_point world);
hypso_box hierarchy_model_box(const struct hierarchy *hierarchy, hypso_box world);

/* Tier 0 holds triangles. Page n of a higher tier holds the boxes of the pages from n * INDEX_BOXES
 * of the tier below, and the top tier has one page. */
static inline struct page_key level_page_key(const hypso_layer *layer, unsigned level,
                                             unsigned tier, uint64_t page)
{
    return (struct page_key){{page, tier}, layer->id, (uint8_t)level};
}

static inline unsigned level_top_tier(const struct level_summary *level)
{
    unsigned tier = 1;
    while ((level->pages - 1) >> (INDEX_BITS * tier))
        tier++;
    return tier;
}

#endif
