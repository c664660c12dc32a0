/* Where a target stands in the view, and how much of it shows. */
#include "query/visibility/rays/sight_line.h"

/* Degrees above level of the point that is `height` above the target's ground. */
static double angle_at(const struct sight_line *line, double height)
{
    return DEGREES(atan2(line->ground.up + height * line->rise_up,
                         line->ground.out + height * line->rise_out));
}

void sight_measure(const struct view *view, hypso_point3 foot, hypso_sight *sight)
{
    const double tie = DEGREES(GRAZING);
    struct sight_line line;
    sight_line_to_ground(&line, view, foot, sight->target_height);
    const double bearing = DEGREES(atan2(line.direction.x, line.direction.y)) - view->north;
    sight->bearing = line.ground.out > AT_THE_EYE ? fmod(bearing + 720, 360) : NAN;
    sight->vertical_angle = angle_at(&line, sight->target_height);

    double low = sight->required_height, top = sight->visible ? sight->target_height : 0;
    if (isfinite(view->slope_low))
        low = fmax(low, sight_line_height_for(&line, view->slope_low));
    if (isfinite(view->slope_high)) {
        top = fmin(top, sight_line_height_for(&line, view->slope_high));
        low = angle_at(&line, low) <= sight->from->pitch_high + tie ? low : INFINITY;
    }
    const bool is_in_pitch = sight->vertical_angle >= sight->from->pitch_low - tie &&
                             sight->vertical_angle <= sight->from->pitch_high + tie;
    sight->visible &= is_in_pitch;
    sight->screened &= is_in_pitch;
    sight->required_height = low;
    sight->visible_height = top > low ? top - low : 0;
    sight->visible_angle = top > low ? angle_at(&line, top) - angle_at(&line, low) : 0;
}
