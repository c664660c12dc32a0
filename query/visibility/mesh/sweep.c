#include "query/visibility/mesh/sweep.h"

/* Keeps the edges of the sorted arc off the corners that lie exactly on the sector's. */
#define SECTOR_MARGIN 1e-6

static enum exposure exposure_of(struct wings *wings, const struct judged_facet *judged)
{
    const struct arc arc = judged->facet->arc;
    const double inset = MIN(SLIVER, (arc.to - arc.from) / 2);
    double least = INFINITY, most = -INFINITY, bearing = arc.from;
    do {
        struct horizon_piece piece = wings_piece_at(wings, bearing + inset);
        double a = piece_clearance(&piece, judged->targets[0]);
        double b = piece_clearance(&piece, judged->targets[1]);
        double c = piece_clearance(&piece, judged->targets[2]);
        double lowest = MIN(MIN(a, b), c);
        least = MIN(least, lowest);
        /* A facet that lies in the piece's plane grazes it, and is visible. */
        most = MAX(most, lowest == 0 ? 1 : MAX(MAX(a, b), c));
        if (least < 0 && most > 0)
            return EXPOSURE_IN_DOUBT;
        bearing = piece.end;
    } while (bearing < arc.to - SLIVER);
    if (least >= 0)
        return EXPOSURE_WHOLE;
    return most < 0 ? EXPOSURE_NONE : EXPOSURE_TOUCHING;
}

/* Takes in the sides where rays leave the facet, or those where they enter it. */
static hypso_status raise_sides(struct wings *wings, const struct facet *facet, bool leaving,
                                bool *raised, hypso_error *error)
{
    leaving ^= facet_is_folded(facet);
    for (unsigned side = 0; side < 3; side++) {
        double turn = side_turn(facet, side);
        if (turn > 0 && (leaving || facet->incident))
            TRY(wings_raise(wings, facet, side, NEXT(side), raised, error));
        else if (turn < 0 && (!leaving || facet->incident))
            TRY(wings_raise(wings, facet, NEXT(side), side, raised, error));
    }
    return HYPSO_OK;
}

/* The local corners of the facet's targets. */
static void facet_targets(const struct view *view, const struct facet *facet,
                          hypso_point3 targets[3])
{
    const double height = view->target_height;
    for (unsigned i = 0; i < 3; i++)
        targets[i] = facet->local[i];
    if (height == 0)
        return;
    hypso_point3 rises[3];
    corner_rises(view, &facet->triangle, facet->local, rises);
    for (unsigned i = 0; i < 3; i++)
        targets[i] =
            (hypso_point3){targets[i].x + height * rises[i].x, targets[i].y + height * rises[i].y,
                           targets[i].z + height * rises[i].z};
}

static hypso_status process_facet(void *context, const struct facet *facet, hypso_error *error)
{
    struct mesh_sweep *sweep = context;
    struct judged_facet judged = {.facet = facet, .wings = sweep->wings};
    facet_targets(sweep->view, facet, judged.targets);
    /* Priming: the facets under the eye are visible, and their rim is the first horizon. */
    judged.exposure = facet->incident ? EXPOSURE_WHOLE : exposure_of(sweep->wings, &judged);
    if (judged.exposure == EXPOSURE_NONE)
        return sweep->take(sweep->context, &judged, error);

    bool raised = false;
    if (facet->incident || !facet_faces_away(facet)) {
        TRY(sweep->take(sweep->context, &judged, error));
        return raise_sides(sweep->wings, facet, true, &raised, error);
    }
    /* Behind a void or the border, no other facet has brought in its near sides. */
    TRY(raise_sides(sweep->wings, facet, false, &raised, error));
    if (raised)
        judged.exposure = exposure_of(sweep->wings, &judged);
    return sweep->take(sweep->context, &judged, error);
}

static bool skips_subtree(void *context, const struct subtree *subtree)
{
    struct mesh_sweep *sweep = context;
    return wings_hide(sweep->wings, &subtree->bound) &&
           (!sweep->settles || sweep->settles(sweep->context, subtree));
}

void mesh_sweep_init(struct mesh_sweep *sweep, hypso_layer *layer, const struct view *view,
                     const hypso_control *control)
{
    *sweep = (struct mesh_sweep){.view = view};
    sweep->order = (struct facet_order){.layer = layer,
                                        .view = view,
                                        .arc = arc_widened(view->sector, SECTOR_MARGIN),
                                        .reach = view->max_range.outer + AT_THE_EYE,
                                        .headroom = view->target_height,
                                        .control = control,
                                        .context = sweep,
                                        .visit = process_facet,
                                        .skips = skips_subtree};
}

hypso_status mesh_sweep_run(struct mesh_sweep *sweep, hypso_error *error)
{
    hypso_status status = wings_open(&sweep->wings, error);
    if (status == HYPSO_OK)
        status = kind_of(sweep->order.layer)->ordered_facets(&sweep->order, error);
    wings_close(sweep->wings);
    sweep->wings = NULL;
    return status;
}
