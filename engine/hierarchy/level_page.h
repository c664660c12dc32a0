/* The pages of a level; see docs/internals/format.md for their bytes. */
#ifndef ENGINE_HIERARCHY_LEVEL_PAGE_H
#define ENGINE_HIERARCHY_LEVEL_PAGE_H

#include "engine/geometry/box_tree.h"
#include "engine/hierarchy/draft.h"

/* A page of triangles is these streams, each compressed alone because their bytes differ in kind.
 */
enum level_stream {
    STREAM_CORNERS,
    STREAM_PLACES,
    STREAM_HEIGHTS,
    STREAM_ORIGINS,
    STREAM_LINKS,
    STREAM_MARGINS,
    STREAM_COUNT
};

enum column_form { COLUMN_DELTAS, COLUMN_FLOATS, COLUMN_DOUBLES };
enum direction { TO_PARENTS, TO_CHILDREN };

enum {
    MAX_PAGE_VERTICES = 3 * PAGE_TRIANGLES,
    RUN_TRIANGLES = 8,
    MARGIN_SHIFT = 19, /* a margin is a float without this many low bits, rounded up */
    MAX_STREAM_BYTES = 1 << 30
};

/* What compresses the pages of one draft. Starts zeroed. */
struct level_encoder {
    struct compressor compressor;
    struct buffer streams[STREAM_COUNT];
    uint16_t *numbers; /* for each point, 1 + its number in the page, or 0 */
    uint32_t vertices[MAX_PAGE_VERTICES], first_users[MAX_PAGE_VERTICES];
    size_t vertex_count;
};

/* Appends a page that starts at triangle `first`, without the two page numbers that lead it. */
hypso_status level_page_encode(struct level_encoder *encoder, const struct draft *draft,
                               unsigned level, uint32_t first, struct buffer *out,
                               hypso_error *error);
void level_encoder_free(struct level_encoder *encoder);

/* As struct draft_origin, in terms of the first parent of the triangle in slot `user`. */
struct page_origin {
    float weights[2];
    uint16_t user;
    uint8_t kind, corner; /* an edge runs from `corner` to the next */
};

struct page_links {
    uint64_t base_page;
    uint32_t *starts, *targets; /* a target counts slots from the start of the base page */
};

struct level_page {
    size_t count, vertex_count;
    uint16_t (*corners)[3];
    hypso_point3 *vertices;
    struct page_origin *origins;
    struct page_links links[2];
    uint16_t (*margins)[MARGIN_COUNT]; /* NULL on the finest level */
    struct box_tree runs;              /* the bounds of each RUN_TRIANGLES */
};

/* Their context is the layer. Their contents are a struct level_page, and a struct box_tree. */
extern const struct page_type level_page_type, index_page_type;

static inline hypso_triangle level_page_shape(const struct level_page *page, size_t slot)
{
    const uint16_t *corners = page->corners[slot];
    return (hypso_triangle){
        {page->vertices[corners[0]], page->vertices[corners[1]], page->vertices[corners[2]]}};
}

#endif
