/* Making a refined hierarchy's next coarser level. A triangle that is left keeps its place in the
 * order, with the heir in the place of a removed corner. */
#include "query/build/hierarchy/refined.h"

#include "engine/geometry/plane.h"
#include "query/build/hierarchy/margins.h"

struct step {
    struct refined *refined;
    struct draft_level *finer, *coarser;
    uint32_t *places;  /* of each finer triangle in the coarser level, or NO_INDEX */
    uint32_t *members; /* of the coarser level */
};

/* Its index in the triangle, or 3. Removed vertices are never neighbours. */
static unsigned removed_corner(const struct refined *refined, const uint32_t corners[3])
{
    unsigned k = 0;
    while (k < 3 && !is_removed(refined, corners[k]))
        k++;
    return k;
}

static void copy_triangles(const struct step *step)
{
    const struct refined *refined = step->refined;
    for (uint32_t t = 0, count = 0; t < step->finer->count; t++) {
        struct draft_triangle triangle = step->finer->triangles[t];
        const unsigned k = removed_corner(refined, triangle.corners);
        step->places[t] = NO_INDEX;
        if (k < 3) {
            const uint32_t heir = triangle.corners[k] = refined->heirs[triangle.corners[k]];
            if (triangle.corners[(k + 1) % 3] == heir || triangle.corners[(k + 2) % 3] == heir)
                continue;
            triangle.margins = (struct margins){0};
        }
        step->members[count] = k < 3 ? NO_INDEX : refined->members[t];
        step->coarser->triangles[count] = triangle;
        step->places[t] = count++;
    }
}

/* Puts a point of a vertex's star in the new triangle that holds it. */
static void place_point(const struct step *step, uint32_t vertex, uint32_t point)
{
    struct refined *refined = step->refined;
    const hypso_point3 at = refined->draft.points[point];
    for (uint32_t i = refined->stars.starts[vertex]; i < refined->stars.starts[vertex + 1]; i++) {
        const uint32_t place = step->places[refined->stars.triangles[i]];
        if (place == NO_INDEX)
            continue;
        struct draft_triangle *triangle = &step->coarser->triangles[place];
        const hypso_triangle shape = draft_shape(&refined->draft, triangle->corners);
        if (!triangle_holds(&shape, xy_of(at)))
            continue;
        const double rise = at.z - triangle_height(&shape, xy_of(at));
        margins_include(&triangle->margins, rise);
        triangle->margins.error = MAX(triangle->margins.error, float_above(fabs(rise)));
        refined->next[point] = step->members[place];
        step->members[place] = point;
        return;
    }
}

/* Two triangulations differ most at a vertex of one, or where their edges cross. */
static void measure_star(const struct step *step, uint32_t vertex)
{
    const struct refined *refined = step->refined;
    const struct incidence *stars = &refined->stars;
    place_point(step, vertex, vertex);
    for (uint32_t i = stars->starts[vertex]; i < stars->starts[vertex + 1]; i++) {
        const uint32_t old = stars->triangles[i];
        for (uint32_t point = refined->members[old], next; point != NO_INDEX; point = next) {
            next = refined->next[point];
            place_point(step, vertex, point);
        }
        if (step->places[old] == NO_INDEX)
            continue;
        struct draft_triangle *made = &step->coarser->triangles[step->places[old]];
        for (int k = 0; k < 3; k++)
            measure_edge_margins(refined->draft.points, &refined->finest, made->corners[k],
                                 made->corners[(k + 1) % 3], &made->margins);
    }
}

static bool edge_separates(const struct refined *refined, const uint32_t own[3],
                           const uint32_t other[3])
{
    for (int k = 0; k < 3; k++) {
        const uint32_t a = own[k], b = own[(k + 1) % 3];
        int outside = 0;
        while (outside < 3 && (other[outside] == a || other[outside] == b ||
                               orientation(refined_xy(refined, a), refined_xy(refined, b),
                                           refined_xy(refined, other[outside])) <= 0))
            outside++;
        if (outside == 3)
            return true;
    }
    return false;
}

/* A triangle's parents are those that share some of its area. */
static hypso_status link_parents(const struct step *step, hypso_error *error)
{
    const struct refined *refined = step->refined;
    const struct incidence *stars = &refined->stars;
    struct draft_links *links = &step->finer->parents;
    if (!(links->starts = calloc((size_t)step->finer->count + 1, sizeof *links->starts)))
        return FAIL_MEMORY(error);
    ARRAY(uint32_t) targets = {0};
    for (uint32_t t = 0; t < step->finer->count; t++) {
        const uint32_t *own = step->finer->triangles[t].corners;
        const unsigned k = removed_corner(refined, own);
        const uint32_t first = k < 3 ? stars->starts[own[k]] : 0,
                       end = k < 3 ? stars->starts[own[k] + 1] : 0;
        TRY(ARRAY_RESERVE(&targets, targets.count + 1 + end - first, error));
        links->targets = targets.items;
        if (k == 3)
            targets.items[targets.count++] = step->places[t];
        for (uint32_t i = first; i < end; i++) {
            const uint32_t place = step->places[stars->triangles[i]];
            if (place == NO_INDEX)
                continue;
            const uint32_t *other = step->coarser->triangles[place].corners;
            if (stars->triangles[i] == t ||
                (!edge_separates(refined, own, other) && !edge_separates(refined, other, own)))
                targets.items[targets.count++] = place;
        }
        links->starts[t + 1] = (uint32_t)targets.count;
    }
    return HYPSO_OK;
}

static void record_removals(const struct step *step)
{
    struct refined *refined = step->refined;
    for (uint32_t vertex = 0; vertex < refined->draft.point_count; vertex++) {
        if (!is_removed(refined, vertex))
            continue;
        const uint32_t heir = refined->heirs[vertex];
        refined->draft.origins[vertex] = (struct draft_origin){
            .kind = ORIGIN_CORNER, .level = (uint8_t)refined->level, .ends = {heir}};
        const double travel =
            xy_length(xy_minus(refined_xy(refined, heir), refined_xy(refined, vertex)));
        step->finer->travel = MAX(step->finer->travel, travel);
        measure_star(step, vertex);
    }
    for (uint32_t t = 0; t < step->coarser->count; t++)
        step->coarser->error = MAX(step->coarser->error, step->coarser->triangles[t].margins.error);
    for (size_t i = 0; i < refined->lines.count; i++) {
        struct critical_edge *edge = &refined->lines.items[i];
        edge->a = is_removed(refined, edge->a) ? refined->heirs[edge->a] : edge->a;
        edge->b = is_removed(refined, edge->b) ? refined->heirs[edge->b] : edge->b;
    }
}

static hypso_status take_step(const struct step *step, uint32_t count, hypso_error *error)
{
    if (!step->places || !step->members)
        return FAIL_MEMORY(error);
    TRY(draft_level_open(step->coarser, count, 0, error));
    copy_triangles(step);
    record_removals(step);
    TRY(link_parents(step, error));
    return draft_link_children(step->coarser, step->finer, error);
}

hypso_status refined_remove(struct refined *refined, uint32_t lost, hypso_error *error)
{
    struct draft_level *finer = &refined->draft.levels[refined->level];
    const uint32_t count = finer->count - lost;
    const struct step step = {refined, finer, finer - 1, malloc(finer->count * sizeof *step.places),
                              malloc(count * sizeof *step.members)};
    hypso_status status = take_step(&step, count, error);
    free(step.places);
    free(refined->members);
    refined->members = step.members;
    return status;
}
