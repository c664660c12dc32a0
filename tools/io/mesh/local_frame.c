#include "tools/io/mesh/local_frame.h"

#define RADIAN (M_PI / 180)

/* A projection counts as true to scale where it is off by no more than this. */
#define TRUE_SCALE_WITHIN 0.01

hypso_point local_frame_middle(const hypso_layer *layer)
{
    const hypso_layer_info info = info_of(layer);
    const hypso_box box = info.extent;
    double width = fmax(box.east - box.west, box.north - box.south);
    double digits = width > 0 ? floor(log10(width)) - 2 : 0;
    double unit = pow(10, fmax(digits, 0));
    double parts = pow(10, fmax(-digits, 0));
    return (hypso_point){round((box.west + box.east) / 2 * parts / unit) * unit / parts,
                         round((box.south + box.north) / 2 * parts / unit) * unit / parts};
}

static double prime_radius(const struct local_frame *frame, double sine)
{
    return frame->semi_major / sqrt(1 - frame->eccentricity_squared * sine * sine);
}

struct local_frame local_frame_at(const hypso_layer *layer, hypso_point origin)
{
    const hypso_crs crs = crs_of(layer);
    struct local_frame frame = {.origin = origin,
                                .metres = {crs.unit, crs.unit},
                                .is_geographic = crs.kind == HYPSO_CRS_GEOGRAPHIC,
                                .semi_major = crs.semi_major,
                                .eccentricity_squared = crs.flattening * (2 - crs.flattening),
                                .sine = sin(origin.y * RADIAN),
                                .cosine = cos(origin.y * RADIAN)};
    frame.radius = prime_radius(&frame, frame.sine);
    hypso_distortion here;
    if (crs.distortion && crs.distortion(crs.context, origin, &here) &&
        fmax(fabs(here.scale_x - 1), fabs(here.scale_y - 1)) > TRUE_SCALE_WITHIN)
        frame.metres = (hypso_point){crs.unit / here.scale_x, crs.unit / here.scale_y};
    return frame;
}

/* The point on the ellipsoid is dropped onto the origin's tangent plane, and then moved outward
 * from the length of a sine to that of its arc. */
static hypso_point3 unroll(const struct local_frame *frame, hypso_point3 point)
{
    double turn = (point.x - frame->origin.x) * RADIAN;
    double sine = sin(point.y * RADIAN);
    double radius = prime_radius(frame, sine);
    double from_axis = radius * cos(point.y * RADIAN);
    double outward = from_axis * cos(turn) - frame->radius * frame->cosine;
    double polar =
        (radius * sine - frame->radius * frame->sine) * (1 - frame->eccentricity_squared);
    double east = from_axis * sin(turn);
    double north = polar * frame->cosine - outward * frame->sine;
    double up = polar * frame->sine + outward * frame->cosine;
    double level = sqrt(east * east + north * north);
    double stretch = level > 0 ? frame->radius * atan2(level, frame->radius + up) / level : 1;
    return (hypso_point3){east * stretch, north * stretch, point.z};
}

hypso_point3 local_frame_apply(const struct local_frame *frame, hypso_point3 point)
{
    if (frame->is_geographic)
        return unroll(frame, point);
    return (hypso_point3){(point.x - frame->origin.x) * frame->metres.x,
                          (point.y - frame->origin.y) * frame->metres.y, point.z};
}
