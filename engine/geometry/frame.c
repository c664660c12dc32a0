#include "engine/geometry/frame.h"

#include "engine/geometry/box.h"
#include "storage/base/array.h"

/* North is sampled as a vector, since an angle would jump at 180 degrees. */
enum { SCALE_X, SCALE_Y, NORTH_X, NORTH_Y, CHANNELS };
enum { COARSE_SIDE = 9, FINE_SIDE = 33 };

static const double TRUE_SCALE_WITHIN = 0.01;

static size_t sample_bytes(unsigned side)
{
    return (size_t)side * side * CHANNELS * sizeof(float);
}

void frame_free(struct frame *frame)
{
    free(frame->wkt);
    free(frame->samples);
    *frame = (struct frame){0};
}

static bool sample_at(const hypso_crs *crs, hypso_point at, float *sample)
{
    hypso_distortion found;
    if (!crs->distortion(crs->context, at, &found) || !(found.scale_x > 1e-6) ||
        !(found.scale_y > 1e-6) || !(found.scale_x + found.scale_y + fabs(found.north) < 1e6))
        return false;
    sample[SCALE_X] = (float)log(found.scale_x);
    sample[SCALE_Y] = (float)log(found.scale_y);
    sample[NORTH_X] = (float)sin(RADIANS(found.north));
    sample[NORTH_Y] = (float)cos(RADIANS(found.north));
    return true;
}

/* Sets `spread` to how much the samples differ. */
static hypso_status sample_distortion(struct frame *frame, const hypso_crs *crs, unsigned side,
                                      double *spread, hypso_error *error)
{
    free(frame->samples);
    frame->samples = malloc(sample_bytes(side));
    if (!frame->samples)
        return FAIL_MEMORY(error);
    frame->side = side;
    const hypso_box box = frame->sampled;
    float middle[CHANNELS] = {[NORTH_Y] = 1};
    sample_at(crs, box_middle(box), middle);
    float *sample = frame->samples;
    *spread = 0;
    for (unsigned row = 0; row < side; row++)
        for (unsigned column = 0; column < side; column++, sample += CHANNELS) {
            hypso_point at = {box.west + (box.east - box.west) * column / (side - 1),
                              box.south + (box.north - box.south) * row / (side - 1)};
            if (!sample_at(crs, at, sample))
                memcpy(sample, middle, sizeof middle);
            for (int channel = 0; channel < CHANNELS; channel++)
                *spread = fmax(*spread, fabsf(sample[channel] - middle[channel]));
        }
    return HYPSO_OK;
}

static bool is_sound(const struct frame *frame)
{
    return (unsigned)frame->kind <= HYPSO_CRS_GEOGRAPHIC && frame->unit > 1e-9 &&
           frame->unit < 1e9 && frame->ellipsoid.semi_major >= 1 &&
           frame->ellipsoid.semi_major < 1e12 && frame->ellipsoid.flattening >= 0 &&
           frame->ellipsoid.flattening < 0.5;
}

static hypso_status fill_frame(struct frame *frame, const hypso_crs *crs, hypso_error *error)
{
    if (!is_sound(frame))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the CRS has an impossible unit or ellipsoid");
    frame->wkt = strdup(crs->wkt ? crs->wkt : "");
    if (!frame->wkt)
        return FAIL_MEMORY(error);
    const hypso_box box = frame->sampled;
    if (crs->kind != HYPSO_CRS_PROJECTED || !crs->distortion ||
        !isfinite(box.west + box.east + box.south + box.north))
        return HYPSO_OK;
    double spread;
    TRY(sample_distortion(frame, crs, COARSE_SIDE, &spread, error));
    return spread > 0.2 ? sample_distortion(frame, crs, FINE_SIDE, &spread, error) : HYPSO_OK;
}

hypso_status frame_from_crs(struct frame *frame, const hypso_crs *given, hypso_box extent,
                            hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&crs, given, error));
    /* Built aside, since `crs` may point into the frame that it replaces. */
    struct frame made = {
        .kind = crs.kind,
        .epsg = crs.epsg,
        .unit = crs.kind == HYPSO_CRS_GEOGRAPHIC ? 1 : crs.unit,
        .ellipsoid = {crs.semi_major, crs.flattening},
        .sampled = extent,
    };
    hypso_status status = fill_frame(&made, &crs, error);
    frame_free(status == HYPSO_OK ? frame : &made);
    if (status == HYPSO_OK)
        *frame = made;
    return status;
}

/* Gives the frame its own copies of what it points to. */
static hypso_status own_parts(struct frame *frame, const char *wkt, const void *samples,
                              hypso_error *error)
{
    frame->wkt = strdup(wkt ? wkt : "");
    frame->samples = frame->side ? malloc(sample_bytes(frame->side)) : NULL;
    if (!frame->wkt || (frame->side && !frame->samples))
        return FAIL_MEMORY(error);
    if (frame->side)
        memcpy(frame->samples, samples, sample_bytes(frame->side));
    return HYPSO_OK;
}

hypso_status frame_copy(struct frame *copy, const struct frame *frame, hypso_error *error)
{
    frame_free(copy);
    *copy = *frame;
    return own_parts(copy, frame->wkt, frame->samples, error);
}

void frame_encode(const struct frame *frame, struct buffer *out)
{
    put_u8(out, (uint8_t)frame->kind);
    put_u32(out, (uint32_t)frame->epsg);
    put_text(out, frame->wkt);
    put_f64(out, frame->unit);
    put_f64(out, frame->ellipsoid.semi_major);
    put_f64(out, frame->ellipsoid.flattening);
    put_bytes(out, &frame->sampled, sizeof frame->sampled);
    put_u8(out, (uint8_t)frame->side);
    put_bytes(out, frame->samples, sample_bytes(frame->side));
}

hypso_status frame_decode(struct frame *frame, struct scanner *in, hypso_error *error)
{
    frame->kind = (hypso_crs_kind)take_u8(in);
    frame->epsg = (int32_t)take_u32(in);
    const char *wkt = take_text(in);
    frame->unit = take_f64(in);
    frame->ellipsoid.semi_major = take_f64(in);
    frame->ellipsoid.flattening = take_f64(in);
    take_into(in, &frame->sampled, sizeof frame->sampled);
    frame->side = take_u8(in);
    const uint8_t *samples = take_bytes(in, sample_bytes(frame->side));
    in->failed |= !is_sound(frame) || (frame->side > 0 && (frame->side < 4 || !samples));
    return in->failed ? HYPSO_OK : own_parts(frame, wkt, samples, error);
}

/* Lagrange's cubic through the four samples nearest to `value`; returns the first one's index. */
static unsigned cubic_weights(double value, double low, double high, unsigned side, double *weights)
{
    double position = fmin(fmax((value - low) / (high - low), 0), 1) * (side - 1);
    unsigned first = (unsigned)fmin(fmax(position - 1, 0), side - 4);
    double u = position - first;
    weights[0] = (1 - u) * (u - 2) * (u - 3) / 6;
    weights[1] = u * (u - 2) * (u - 3) / 2;
    weights[2] = u * (1 - u) * (u - 3) / 2;
    weights[3] = u * (u - 1) * (u - 2) / 6;
    return first;
}

static hypso_distortion distortion_at(const struct frame *frame, hypso_point at)
{
    if (frame->side == 0)
        return (hypso_distortion){1, 1, 0};
    const hypso_box box = frame->sampled;
    double across[4];
    double up[4];
    size_t column = cubic_weights(at.x, box.west, box.east, frame->side, across);
    size_t row = cubic_weights(at.y, box.south, box.north, frame->side, up);
    double sum[CHANNELS] = {0};
    for (size_t j = 0; j < 4; j++)
        for (size_t i = 0; i < 4; i++)
            for (size_t channel = 0; channel < CHANNELS; channel++)
                sum[channel] +=
                    up[j] * across[i] *
                    frame->samples[((row + j) * frame->side + column + i) * CHANNELS + channel];
    return (hypso_distortion){exp(sum[SCALE_X]), exp(sum[SCALE_Y]),
                              DEGREES(atan2(sum[NORTH_X], sum[NORTH_Y]))};
}

static bool report_distortion(void *frame, hypso_point at, hypso_distortion *distortion)
{
    *distortion = distortion_at(frame, at);
    return true;
}

void frame_to_crs(const struct frame *frame, hypso_crs *crs)
{
    const hypso_crs ours = {
        .size = sizeof ours,
        .kind = frame->kind,
        .epsg = frame->epsg,
        .wkt = frame->wkt && *frame->wkt ? frame->wkt : NULL,
        .unit = frame->unit,
        .semi_major = frame->ellipsoid.semi_major,
        .flattening = frame->ellipsoid.flattening,
        .distortion = frame->side ? report_distortion : NULL,
        .context = (void *)frame,
    };
    results_deliver(crs, &ours);
}

hypso_point frame_metres_per_unit(const struct frame *frame, hypso_point at)
{
    if (frame_is_geographic(frame)) {
        double e2 = eccentricity_squared(frame->ellipsoid);
        double sine = sin(RADIANS(at.y));
        double w2 = 1 - e2 * sine * sine;
        double normal = RADIANS(frame->ellipsoid.semi_major / sqrt(w2));
        return (hypso_point){normal * cos(RADIANS(at.y)), normal * (1 - e2) / w2};
    }
    hypso_distortion here = distortion_at(frame, at);
    if (!(fmax(fabs(here.scale_x - 1), fabs(here.scale_y - 1)) > TRUE_SCALE_WITHIN))
        return (hypso_point){frame->unit, frame->unit};
    return (hypso_point){frame->unit / here.scale_x, frame->unit / here.scale_y};
}

double frame_north(const struct frame *frame, hypso_point at)
{
    return distortion_at(frame, at).north;
}

double frame_distance(const struct frame *frame, hypso_point from, hypso_point to)
{
    if (frame_is_geographic(frame))
        return geodesic_length(frame->ellipsoid, from, to, NULL);
    hypso_point metres = frame_metres_per_unit(frame, from);
    return hypot((to.x - from.x) * metres.x, (to.y - from.y) * metres.y);
}

hypso_point frame_between(const struct frame *frame, hypso_point from, hypso_point to,
                          double fraction)
{
    if (fraction == 0 || fraction == 1)
        return fraction == 0 ? from : to;
    if (!frame_is_geographic(frame))
        return (hypso_point){from.x + (to.x - from.x) * fraction,
                             from.y + (to.y - from.y) * fraction};
    double azimuth;
    double length = geodesic_length(frame->ellipsoid, from, to, &azimuth);
    return geodesic_advance(frame->ellipsoid, from, azimuth, length * fraction);
}

hypso_box frame_circle_bounds(const struct frame *frame, hypso_point centre, double radius)
{
    if (!frame_is_geographic(frame)) {
        hypso_point metres = frame_metres_per_unit(frame, centre);
        return (hypso_box){centre.x - radius / metres.x, centre.y - radius / metres.y,
                           centre.x + radius / metres.x, centre.y + radius / metres.y};
    }
    const struct ellipsoid ellipsoid = frame->ellipsoid;
    hypso_box box = {centre.x - 180, -90, centre.x + 180, 90};
    if (radius < geodesic_length(ellipsoid, centre, (hypso_point){centre.x, 90}, NULL))
        box.north = geodesic_advance(ellipsoid, centre, 0, radius).y;
    if (radius < geodesic_length(ellipsoid, centre, (hypso_point){centre.x, -90}, NULL))
        box.south = geodesic_advance(ellipsoid, centre, 180, radius).y;
    if (box.north == 90 || box.south == -90)
        return box;
    /* The circle is widest where its radius arrives heading due east. The sphere gives that
     * radius's azimuth, and an error there changes the width only to second order. */
    double arc = RADIANS(box.north - box.south) / 2;
    double cosine = tan(arc) * tan(RADIANS(centre.y));
    double azimuth = DEGREES(acos(CLAMP(cosine, -1, 1)));
    double width = geodesic_advance(ellipsoid, centre, azimuth, radius).x - centre.x;
    /* That fails where the circle all but touches a pole, and is nearly a quarter turn wide. */
    width = fabs(cosine) < 0.9 ? width * (1 + 1e-3 * arc * arc) : 91;
    return (hypso_box){centre.x - width, box.south, centre.x + width, box.north};
}
