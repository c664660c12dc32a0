/* One thread's access to the triangles of a hierarchy, all in model coordinates. */
#ifndef ENGINE_HIERARCHY_LEVEL_READER_H
#define ENGINE_HIERARCHY_LEVEL_READER_H

#include "engine/hierarchy/level_page.h"

enum { MAX_READER_HELD = 128 };

struct level_reader {
    hypso_layer *layer;
    struct hierarchy hierarchy;
    struct cached_page *held[MAX_READER_HELD]; /* pinned, by a hash of their keys */
    size_t held_count;
    uint64_t retrieves;
};

/* A triangle, copied out of its page. */
struct facet_node {
    uint64_t id; /* NO_TRIANGLE where a search finds none */
    hypso_triangle shape;
    struct margins margins;
};

typedef ARRAY(uint64_t) id_list;

/* Close it even if this fails. */
hypso_status level_reader_open(struct level_reader *reader, hypso_layer *layer, hypso_error *error);
void level_reader_close(struct level_reader *reader);

/* The level that stands for the layer as a surface. */
static inline unsigned level_reader_shown(const struct level_reader *reader)
{
    return hierarchy_finest(&reader->hierarchy) - reader->layer->levels_hidden;
}

/* The page that holds a triangle, good until the next call on the reader. An id that the layer does
 * not have is damage. */
hypso_status level_reader_page(struct level_reader *reader, uint64_t id,
                               const struct level_page **page, hypso_error *error);
/* Pins any page, for the caller to unpin. */
hypso_status level_reader_pin(struct level_reader *reader, unsigned level, unsigned tier,
                              uint64_t number, struct cached_page **page, hypso_error *error);
struct facet_node level_page_node(struct level_reader *reader, const struct level_page *page,
                                  uint64_t id);

hypso_status hierarchy_retrieve(struct level_reader *reader, uint64_t id, struct facet_node *node,
                                hypso_error *error);
/* Appends the triangle's parents or children. */
hypso_status hierarchy_relatives(struct level_reader *reader, uint64_t id, enum direction direction,
                                 id_list *relatives, hypso_error *error);
/* The triangle with its new vertices moved onto the level above, within its parent. */
hypso_status hierarchy_reduced(struct level_reader *reader, uint64_t id, hypso_triangle *reduced,
                               hypso_error *error);

/* `done` starts false. The visitor may use the reader. */
typedef hypso_status facet_visit_fn(void *context, const struct facet_node *node, bool *done,
                                    hypso_error *error);

struct level_search {
    unsigned level;
    box_test_fn *test;
    const void *test_context;
    facet_visit_fn *visit;
    void *context;
};

/* Visits, in the order of their ids, the triangles whose bounds pass. Reads that level alone. */
hypso_status hierarchy_search(struct level_reader *reader, const struct level_search *search,
                              hypso_error *error);

/* A triangle of the level that holds the point. */
hypso_status hierarchy_locate(struct level_reader *reader, unsigned level, hypso_point point,
                              struct facet_node *node, hypso_error *error);

/* The triangle across the edge from `corner` to the next, and the corner at which that one's side
 * of the edge starts. */
hypso_status hierarchy_neighbour(struct level_reader *reader, const struct facet_node *node,
                                 unsigned corner, uint64_t *neighbour, unsigned *its_corner,
                                 hypso_error *error);

#endif
