/* The table of a TIN that is being made: settled faces go in as chunks, and come back to be
 * indexed. */
#ifndef QUERY_BUILD_TIN_FACET_TABLE_H
#define QUERY_BUILD_TIN_FACET_TABLE_H

#include "query/build/tin/stitch.h"

/* Starts zeroed. */
struct facet_table {
    struct pmr *pmr;
    struct tin *tin;
    const struct pieces *pieces;
    unsigned workers;
    struct table_worker *each;
    struct chunk_run {
        uint64_t first, end;
    } * runs; /* for each piece */
    uint64_t chunks;
    hypso_box bounds; /* of the facets, once it is filled */
};

/* Facets are stored in the Morton order of their centres within a box. */
static inline uint64_t centre_key(const hypso_triangle *triangle, hypso_box box)
{
    double x = 0, y = 0;
    for (unsigned k = 0; k < 3; k++) {
        x += triangle->corners[k].x - box.west;
        y += triangle->corners[k].y - box.south;
    }
    return morton_of_xy((uint32_t)(x * (INT32_MAX / (3 * (box.east - box.west)))),
                        (uint32_t)(y * (INT32_MAX / (3 * (box.north - box.south)))));
}

/* Close it even if this fails. */
hypso_status facet_table_open(struct facet_table *table, struct pmr *pmr, struct tin *tin,
                              const struct pieces *pieces, unsigned threads, hypso_error *error);
void facet_table_close(struct facet_table *table);

/* Sets the stitch's `pack`, `keep` and `context` and runs it. Then sets the counts in the headers,
 * and the layer's range of heights. */
hypso_status facet_table_fill(struct facet_table *table, struct stitch stitch, hypso_error *error);

/* Appends the facets of a piece, in the order of their slots. */
hypso_status facet_table_read(struct facet_table *table, uint32_t piece, unsigned worker,
                              struct facet_array *triangles, hypso_error *error);

#endif
