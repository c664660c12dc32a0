/* The refined triangulation hierarchy (Scarlatos, 3.1), built in memory from the finest level up.
 *
 * A star polygon is triangulated as a fan from one of its corners, the removed vertex's heir. A
 * critical line through the vertex then leads to the heir, and sliding the vertex there turns the
 * finer surface into the coarser one, which is its zoom. */
#ifndef QUERY_BUILD_HIERARCHY_REFINED_H
#define QUERY_BUILD_HIERARCHY_REFINED_H

#include "query/build/hierarchy/build.h"
#include "query/build/hierarchy/incidence.h"

struct critical_edge {
    uint32_t a, b;
};

/* Which of a sector's two edges are critical. */
enum { CRITICAL_FROM = 1, CRITICAL_TO = 2 };

/* As a heir: the vertex stays in this level, because a neighbour goes. */
#define HEIR_BLOCKED (NO_INDEX - 1)

/* Start it zeroed but for `build`. The levels fill the draft from its last place down. */
struct refined {
    struct hierarchy_build *build;
    struct draft draft;
    unsigned level;                 /* the coarsest so far */
    struct incidence finest, stars; /* the latter of that level */

    ARRAY(struct critical_edge) lines;
    uint8_t *critical; /* beside stars.sectors */
    uint32_t *heirs;   /* for each point; NO_INDEX if it stays */

    /* The vertices that are gone, in a list for each triangle of the coarsest level. */
    uint32_t *members, *next;
};

/* The most heap that a build takes for each vertex of the source. */
enum { REFINED_BYTES = 520 };

/* Makes the finest level. Leaves it empty if the source has no surface in the box. */
hypso_status refined_read_source(struct refined *refined, hypso_error *error);

/* Lists the finest level's critical edges, from the build's lines or else from the surface. */
hypso_status refined_find_lines(struct refined *refined, hypso_error *error);
/* Sets `critical` for the stars, and drops the edges that come twice. */
hypso_status refined_mark_lines(struct refined *refined, hypso_error *error);

/* Sets `heirs`, and counts the triangles that will go. */
hypso_status refined_choose(struct refined *refined, uint32_t *lost, hypso_error *error);
/* Makes the next coarser level, with its links and margins. */
hypso_status refined_remove(struct refined *refined, uint32_t lost, hypso_error *error);

static inline bool is_removed(const struct refined *refined, uint32_t vertex)
{
    return refined->heirs[vertex] < HEIR_BLOCKED;
}

static inline hypso_point refined_xy(const struct refined *refined, uint32_t vertex)
{
    return xy_of(refined->draft.points[vertex]);
}

#endif
