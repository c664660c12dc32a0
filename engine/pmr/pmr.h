/* The PMR quadtree (Sivan, chapter 4): its space, its blocks, and one thread's handle on it.
 *
 * Blocks are closed, and their edges are exact. An inner block records which children are stored;
 * a child that is not is an empty leaf. A leaf either holds points (engine/points) or refers to
 * objects by their slots in the layer's table. See docs/internals/format.md. */
#ifndef ENGINE_PMR_PMR_H
#define ENGINE_PMR_PMR_H

#include "engine/geometry/outline.h"
#include "engine/tree.h"
#include "storage/base/hash_map.h"

enum { PMR_TREE_BLOCKS, PMR_TREE_TABLE, PMR_TREE_IDS, PMR_FIRST_FREE_TREE = 8 };
enum { PMR_MAX_CHILDREN = 1 << HYPSO_MOST_DIMENSIONS, PMR_MAX_THRESHOLD = 1 << 16 };
enum { PMR_SLOT_BITS = 40, PMR_TABLE_PAGE_BITS = 8 };

/* Squares of coordinates, and the root's side, must not overflow. */
#define PMR_LARGEST_COORDINATE 1e100

enum pmr_content {
    PMR_OBJECTS = 1,
    PMR_POINTS = 2,
    PMR_SLOTS = 3 /* bare references, into a table that the layer's kind keeps itself */
};

struct pmr_header {
    enum pmr_content content;
    unsigned dimensions, threshold;
    unsigned deepest;   /* blocks of this level are never split */
    unsigned top_depth; /* of the blocks' top page */
    uint64_t count, id_limit, slot_limit, leaves, inner_blocks;
    hypso_bounds root;   /* in a fitted root, each side is a power of two */
    hypso_bounds bounds; /* of the objects */
};

struct pmr_block {
    struct code code;
    hypso_bounds bounds;
};

struct pmr_node {
    struct code code;
    bool is_inner;
    uint8_t children[PMR_MAX_CHILDREN / 8];
    size_t count;           /* of a leaf's objects; 0 if it is not stored */
    struct scanner content; /* a leaf's; borrowed until the handle reads another block */
};

/* A leaf's reference to an object. For each axis, the low and the high four bits say in which
 * sixteenths of the block the object's bounds begin and end. */
struct pmr_entry {
    uint64_t slot;
    uint8_t spans[HYPSO_MOST_DIMENSIONS];
};

enum { PMR_WHOLE_SPAN = 0xf0 };

struct pmr_entries {
    struct pmr_entry *items; /* ascending by slot; free with ARRAY_FREE */
    size_t count, capacity;
};

struct large_entry {
    uint64_t key; /* a slot */
    struct large_object *value;
};

struct pmr {
    hypso_layer *layer;
    struct pmr_header header;
    struct scanner kind_header; /* what follows ours in the layer's header */
    hypso_object_types types;
    struct tree blocks, table;
    uint64_t references, points;        /* decoded through this handle */
    HASH_MAP(struct large_entry) large; /* see large_objects.h */
    size_t large_points, large_points_refused;
    size_t last_page_bytes; /* of the table, as far as this handle has added them */

    /* What the last call lent out, and scratch space. */
    struct outline decoded, cut;
    size_t only_part_end;
    struct buffer data, encoded, node_bytes;
};

/* HYPSO_ERROR_KIND unless the layer is a PMR quadtree. Close the handle even if this fails. */
hypso_status pmr_open(struct pmr *pmr, hypso_layer *layer, hypso_error *error);
/* An empty tree in a new layer. */
void pmr_create(struct pmr *pmr, hypso_layer *layer, enum pmr_content content, unsigned dimensions,
                unsigned threshold);
/* The same, with the blocks of another tree's space. Ids go on from that tree's. */
void pmr_create_like(struct pmr *pmr, hypso_layer *layer, const struct pmr_header *header);
/* Accepts a zeroed handle. */
void pmr_close(struct pmr *pmr);
/* Replaces the layer's header with ours, to which a kind may append its own, and sets the layer's
 * extent. */
void pmr_save(struct pmr *pmr);
/* Empties the tree and gives it a header. Its pages are deleted when the write is published. */
void pmr_restart(struct pmr *pmr, const struct pmr_header *header);

/* The header of an empty tree like this one, with a root around `room` and pages that suit `count`
 * objects. */
struct pmr_header pmr_fit_root(const struct pmr *pmr, const hypso_bounds *room, uint64_t count);
/* The bounds with a margin, so that objects that arrive one by one seldom outgrow the root. */
hypso_bounds pmr_room_to_grow(const struct pmr *pmr);
/* Whether the root holds a box, short of its high edges. */
bool pmr_root_holds(const struct pmr *pmr, const hypso_bounds *bounds);
/* Where in Morton order a point comes, on the first pmr_key_levels() levels of a fitted root. A
 * point on an edge belongs to the block above it; with `lowest`, to the first block that holds it.
 */
uint64_t pmr_key(const struct pmr_header *header, const double *point, bool lowest);

static inline unsigned pmr_key_levels(const struct pmr_header *header)
{
    return MIN(header->deepest, 64 / header->dimensions);
}

static inline bool pmr_key_is_in(const struct pmr_header *header, uint64_t key, struct code code)
{
    unsigned below = (pmr_key_levels(header) - code.level) * header->dimensions;
    return code.level == 0 || key >> below == (uint64_t)code.morton;
}

static inline unsigned pmr_page_depth(const struct pmr_header *header)
{
    return header->content == PMR_POINTS ? 3 : 9 / header->dimensions;
}

static inline unsigned pmr_fanout(const struct pmr *pmr)
{
    return 1U << pmr->header.dimensions;
}

static inline struct pmr_block pmr_root(const struct pmr *pmr)
{
    return (struct pmr_block){CODE_ROOT, pmr->header.root};
}

struct pmr_block pmr_block_at(const struct pmr *pmr, struct code code);

/* Bit 0 of `child` means east, bit 1 north, and so on. `result` may be `block`. */
static inline void pmr_child(const struct pmr *pmr, const struct pmr_block *block, unsigned child,
                             struct pmr_block *result)
{
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++) {
        double middle = bounds_middle(&block->bounds, axis);
        result->bounds.low[axis] = child >> axis & 1 ? middle : block->bounds.low[axis];
        result->bounds.high[axis] = child >> axis & 1 ? block->bounds.high[axis] : middle;
    }
    result->code = code_child(block->code, pmr->header.dimensions, child);
}

/* The children that a box meets, if it meets their parent: those that have every bit of `must` and
 * none outside `may`. */
struct pmr_reach {
    unsigned must, may;
};

static inline struct pmr_reach pmr_reach_of(const struct pmr *pmr, const struct pmr_block *block,
                                            const double *low, const double *high)
{
    struct pmr_reach reach = {0, 0};
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++) {
        double middle = bounds_middle(&block->bounds, axis);
        reach.must |= (unsigned)(low[axis] > middle) << axis;
        reach.may |= (unsigned)(high[axis] >= middle) << axis;
    }
    return reach;
}

static inline bool pmr_reaches(struct pmr_reach reach, unsigned child)
{
    return ((reach.must & ~child) | (child & ~reach.may)) == 0;
}

/* The child that a point belongs to. */
static inline unsigned pmr_child_at(const struct pmr *pmr, const struct pmr_block *block,
                                    const double *point)
{
    unsigned child = 0;
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++)
        child |= (unsigned)(point[axis] >= bounds_middle(&block->bounds, axis)) << axis;
    return child;
}

static inline bool pmr_has_child(const struct pmr_node *node, unsigned child)
{
    return node->children[child / 8] >> child % 8 & 1;
}

static inline void pmr_mark_child(struct pmr_node *node, unsigned child, bool stored)
{
    node->children[child / 8] &= (uint8_t) ~(1U << child % 8);
    node->children[child / 8] |= (uint8_t)((unsigned)stored << child % 8);
}

static inline bool pmr_is_stored(const struct pmr_node *node)
{
    return node->is_inner || node->count > 0;
}

/* Reads the root, or a child that its parent records. Counts as one retrieve. */
hypso_status pmr_read(struct pmr *pmr, struct code code, struct pmr_node *node, hypso_error *error);
/* Any child of an inner block. `node` may be `parent`. */
hypso_status pmr_read_child(struct pmr *pmr, const struct pmr_node *parent, struct code code,
                            struct pmr_node *node, hypso_error *error);
/* The block at `code`, or else the leaf, perhaps empty, that holds it. Counts as one retrieve. */
hypso_status pmr_find(struct pmr *pmr, struct code code, struct pmr_node *node, hypso_error *error);
/* The leaf, perhaps empty, that a point belongs to, or that is nearest to it along each axis. */
hypso_status pmr_locate(struct pmr *pmr, const double *point, struct pmr_block *block,
                        struct pmr_node *node, hypso_error *error);

hypso_status pmr_entries(struct pmr *pmr, const struct pmr_node *leaf, struct pmr_entries *entries,
                         hypso_error *error);

/* Each of these replaces `node`, which is what is stored at `code`, and updates it. */
hypso_status pmr_write_leaf(struct pmr *pmr, struct code code, struct pmr_node *node, size_t count,
                            const struct buffer *content, hypso_error *error);
hypso_status pmr_write_entries(struct pmr *pmr, struct code code, struct pmr_node *node,
                               const struct pmr_entries *entries, hypso_error *error);
/* With the children that are marked in `node`; with none, the block becomes an empty leaf. */
hypso_status pmr_write_inner(struct pmr *pmr, struct code code, struct pmr_node *node,
                             hypso_error *error);
/* Records a block that was not stored before in the blocks above it, making them if need be. */
hypso_status pmr_link(struct pmr *pmr, struct code code, hypso_error *error);

/* For a builder that finds the leaves itself: the content of a leaf of ascending PMR_SLOTS, and
 * adding a leaf, with the inner blocks above it, where there is none. */
void pmr_encode_slots(const uint64_t *slots, size_t count, struct buffer *content);
hypso_status pmr_put_leaf(struct pmr *pmr, struct code code, size_t count,
                          const struct buffer *content, hypso_error *error);

typedef hypso_status pmr_leaf_fn(void *context, const struct pmr_block *block,
                                 const struct pmr_node *leaf, hypso_error *error);

/* The stored leaves that meet a box in X and Y, in Morton order. NULL is everywhere. */
hypso_status pmr_visit_leaves(struct pmr *pmr, const hypso_box *box, pmr_leaf_fn *visit,
                              void *context, hypso_error *error);

/* `what` completes "... is damaged in layer NAME: ", and the block's area follows it. */
hypso_status pmr_damaged(const struct pmr *pmr, struct code code, const char *what,
                         hypso_error *error);

#endif
