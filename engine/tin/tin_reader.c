#include "engine/tin/tin_reader.h"

#include "engine/geometry/triangulation.h"
#include "engine/region.h"
#include "engine/tin/chunk_cache.h"

enum { USUAL_MEMORY = 8 << 20, LONGEST_WALK = 24 };

struct tin_reader {
    struct pmr pmr;
    struct chunk_cache chunks;
    hypso_box leaf_box; /* of the leaf read last */
    struct pmr_entries leaf;
    uint64_t last_found;
};

hypso_status tin_reader_open(hypso_layer *layer, size_t memory, struct tin_reader **reader,
                             hypso_error *error)
{
    struct tin_reader *opened = *reader = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->last_found = TIN_NO_FACET;
    hypso_status status = tin_open(&opened->chunks.tin, &opened->pmr, layer, error);
    if (status == HYPSO_OK)
        status = chunk_cache_open(&opened->chunks, layer, memory ? memory : USUAL_MEMORY, error);
    if (status != HYPSO_OK) {
        tin_reader_close(opened);
        *reader = NULL;
    }
    return status;
}

void tin_reader_close(struct tin_reader *reader)
{
    if (!reader)
        return;
    chunk_cache_close(&reader->chunks);
    pmr_close(&reader->pmr);
    ARRAY_FREE(&reader->leaf);
    free(reader);
}

void tin_reader_forget(struct tin_reader *reader)
{
    chunk_cache_forget(&reader->chunks);
    reader->leaf_box = BOX_EMPTY;
    reader->last_found = TIN_NO_FACET;
}

uint64_t tin_facet_count(const struct tin_reader *reader)
{
    return reader->pmr.header.count;
}

const struct tin *tin_reader_header(const struct tin_reader *reader)
{
    return &reader->chunks.tin;
}

struct pmr *tin_reader_blocks(struct tin_reader *reader)
{
    return &reader->pmr;
}

hypso_status tin_facet_read(struct tin_reader *reader, uint64_t id, struct tin_facet *facet,
                            hypso_error *error)
{
    TRY(chunk_cache_hold(&reader->chunks, id, error));
    *facet = chunk_facet(&reader->chunks.last->chunk, id);
    return HYPSO_OK;
}

hypso_status tin_leaf_facets(struct tin_reader *reader, const struct pmr_node *leaf,
                             struct facet_array *facets, hypso_error *error)
{
    reader->leaf_box = BOX_EMPTY;
    TRY(pmr_entries(&reader->pmr, leaf, &reader->leaf, error));
    TRY(ARRAY_RESERVE(facets, reader->leaf.count, error));
    facets->count = reader->leaf.count;
    for (size_t i = 0; i < facets->count; i++)
        TRY(tin_facet_read(reader, reader->leaf.items[i].slot, &facets->items[i], error));
    return HYPSO_OK;
}

/* Blocks are closed, so this leaf has every facet that holds the point. */
static hypso_status turn_to_leaf(struct tin_reader *reader, hypso_point point, hypso_error *error)
{
    if (box_owns(reader->leaf_box, point))
        return HYPSO_OK;
    reader->leaf_box = BOX_EMPTY;
    reader->leaf.count = 0;
    if (!box_owns(bounds_footprint(&reader->pmr.header.root), point))
        return HYPSO_OK;
    const double coordinates[HYPSO_MOST_DIMENSIONS] = {point.x, point.y};
    struct pmr_block block;
    struct pmr_node node;
    TRY(pmr_locate(&reader->pmr, coordinates, &block, &node, error));
    TRY(pmr_entries(&reader->pmr, &node, &reader->leaf, error));
    reader->leaf_box = bounds_footprint(&block.bounds);
    return HYPSO_OK;
}

static hypso_point held_corner(const struct tin_reader *reader, uint64_t slot, unsigned corner)
{
    const struct chunk *chunk = &reader->chunks.last->chunk;
    return xy_of(chunk->vertices.items[chunk->corners[slot % CHUNK_FACETS][corner]]);
}

/* The first side of a held facet that has the point beyond it, or 3. */
static unsigned side_facing(const struct tin_reader *reader, uint64_t slot, hypso_point point)
{
    unsigned side = 0;
    while (side < 3 && orientation(held_corner(reader, slot, side),
                                   held_corner(reader, slot, side_after(side)), point) >= 0)
        side++;
    return side;
}

/* A quick test without branches, which most facets of a leaf fail. */
static bool may_hold(const struct tin_reader *reader, uint64_t slot, hypso_point point)
{
    hypso_point a = held_corner(reader, slot, 0), b = held_corner(reader, slot, 1);
    hypso_point c = held_corner(reader, slot, 2);
    return (MIN(MIN(a.x, b.x), c.x) <= point.x) & (MAX(MAX(a.x, b.x), c.x) >= point.x) &
           (MIN(MIN(a.y, b.y), c.y) <= point.y) & (MAX(MAX(a.y, b.y), c.y) >= point.y);
}

static hypso_status hold_linked(struct tin_reader *reader, uint64_t slot, hypso_error *error)
{
    TRY(chunk_cache_hold(&reader->chunks, slot, error));
    if (!reader->chunks.last->is_linked)
        chunk_cache_link(&reader->chunks);
    return HYPSO_OK;
}

/* Tries a short walk from the facet found last, over the edges whose twins are known. */
static hypso_status walk_to(struct tin_reader *reader, hypso_point point, struct tin_facet *facet,
                            hypso_error *error)
{
    uint64_t slot = reader->last_found;
    for (unsigned step = 0; step < LONGEST_WALK; step++) {
        TRY(hold_linked(reader, slot, error));
        unsigned side = side_facing(reader, slot, point);
        if (side == 3)
            return tin_facet_read(reader, slot, facet, error);
        uint64_t twin = reader->chunks.last->twins[slot % CHUNK_FACETS][side];
        if (twin >= TWIN_NONE)
            break;
        slot = twin >> 2;
    }
    return HYPSO_OK;
}

static bool is_surface(const struct tin_facet *facet)
{
    return facet->id != TIN_NO_FACET && !facet->is_void;
}

hypso_status tin_locate(struct tin_reader *reader, hypso_point point, struct tin_facet *facet,
                        hypso_error *error)
{
    *facet = (struct tin_facet){.id = TIN_NO_FACET};
    if (reader->last_found != TIN_NO_FACET && box_owns(reader->leaf_box, point))
        TRY(walk_to(reader, point, facet, error));
    if (!is_surface(facet))
        TRY(turn_to_leaf(reader, point, error));
    for (size_t i = 0; i < reader->leaf.count && !is_surface(facet); i++) {
        uint64_t slot = reader->leaf.items[i].slot;
        TRY(chunk_cache_hold(&reader->chunks, slot, error));
        /* One void is as good as another, and they are long and slow to test. */
        if (facet->is_void && chunk_is_void(&reader->chunks.last->chunk, slot % CHUNK_FACETS))
            continue;
        if (may_hold(reader, slot, point) && side_facing(reader, slot, point) == 3)
            TRY(tin_facet_read(reader, slot, facet, error));
    }
    reader->last_found = facet->id;
    return HYPSO_OK;
}

/* Looks in the block at one end of a held facet's side, as Sivan does. */
static hypso_status search_twin(struct tin_reader *reader, uint64_t id, unsigned side,
                                uint64_t *twin, hypso_error *error)
{
    hypso_point from = held_corner(reader, id, side_after(side)),
                to = held_corner(reader, id, side);
    TRY(turn_to_leaf(reader, box_owns(reader->leaf_box, to) ? to : from, error));
    *twin = TWIN_NONE;
    for (size_t i = 0; i < reader->leaf.count && *twin == TWIN_NONE; i++) {
        uint64_t slot = reader->leaf.items[i].slot;
        if (slot >> CHUNK_BITS == id >> CHUNK_BITS)
            continue;
        TRY(chunk_cache_hold(&reader->chunks, slot, error));
        for (unsigned k = 0; k < 3; k++)
            if (points_equal(held_corner(reader, slot, k), from) &&
                points_equal(held_corner(reader, slot, side_after(k)), to))
                *twin = slot << 2 | k;
    }
    return HYPSO_OK;
}

static hypso_status note_twin(struct tin_reader *reader, uint64_t edge, uint64_t twin,
                              hypso_error *error)
{
    TRY(hold_linked(reader, edge >> 2, error));
    reader->chunks.last->twins[(edge >> 2) % CHUNK_FACETS][edge & 3] = twin;
    return HYPSO_OK;
}

hypso_status tin_neighbour(struct tin_reader *reader, uint64_t id, unsigned side,
                           struct tin_facet *neighbour, unsigned *neighbour_side,
                           hypso_error *error)
{
    TRY(hold_linked(reader, id, error));
    uint64_t twin = reader->chunks.last->twins[id % CHUNK_FACETS][side];
    if (twin == TWIN_UNKNOWN) {
        TRY(search_twin(reader, id, side, &twin, error));
        TRY(note_twin(reader, id << 2 | side, twin, error));
        if (twin != TWIN_NONE)
            TRY(note_twin(reader, twin, id << 2 | side, error));
    }
    *neighbour_side = twin == TWIN_NONE ? 0 : twin & 3;
    if (twin != TWIN_NONE)
        return tin_facet_read(reader, twin >> 2, neighbour, error);
    *neighbour = (struct tin_facet){.id = TIN_NO_FACET};
    return HYPSO_OK;
}
