#include "tools/io/results/profile_outline.h"

struct binning {
    struct thinned_profile *profile;
    double length, last_height;
    struct bin {
        size_t number;
        hypso_point lowest, highest;
        bool has_void;
    } bin;
};

static void start_bin(struct binning *binning, size_t number)
{
    struct thinned_profile *profile = binning->profile;
    const struct bin bin = binning->bin;
    if (bin.lowest.y <= bin.highest.y) {
        const bool rises = bin.lowest.x < bin.highest.x;
        profile->points[profile->count++] = rises ? bin.lowest : bin.highest;
        if (bin.lowest.x != bin.highest.x)
            profile->points[profile->count++] = rises ? bin.highest : bin.lowest;
    }
    if (bin.has_void)
        profile->points[profile->count++] =
            (hypso_point){binning->length * (double)bin.number / OUTLINE_BINS, NAN};
    binning->bin = (struct bin){number, {0, INFINITY}, {0, -INFINITY}, false};
}

static hypso_status take_sample(void *context, double distance, hypso_point3 point,
                                hypso_error *error)
{
    (void)error;
    struct binning *binning = context;
    struct thinned_profile *profile = binning->profile;
    struct bin *bin = &binning->bin;
    const size_t number =
        binning->length > 0 ? (size_t)(fmin(distance / binning->length, 1) * OUTLINE_BINS) : 0;
    if (number > bin->number)
        start_bin(binning, number);
    bin->has_void |= isnan(point.z);
    if (point.z < bin->lowest.y)
        bin->lowest = (hypso_point){distance, point.z};
    if (point.z > bin->highest.y)
        bin->highest = (hypso_point){distance, point.z};
    profile->samples++;
    profile->voids += isnan(point.z) != 0;
    /* A step to or from a void is NaN, which fmax() passes over. */
    profile->climb += fmax(point.z - binning->last_height, 0);
    profile->descent += fmax(binning->last_height - point.z, 0);
    binning->last_height = point.z;
    return HYPSO_OK;
}

static hypso_status thin_profile(hypso_layer *layer, const hypso_profile_options *options,
                                 struct thinned_profile *profile, hypso_error *error)
{
    struct binning binning = {profile,
                              hypso_layer_distance(layer, options->from, options->to),
                              NAN,
                              {0, {0, INFINITY}, {0, -INFINITY}, false}};
    TRY(hypso_profile(layer, options, take_sample, &binning, error));
    start_bin(&binning, OUTLINE_BINS);
    return HYPSO_OK;
}

hypso_status profile_outline_make(hypso_layer *layer, const hypso_profile_options *options,
                                  struct profile_outline *outline, hypso_error *error)
{
    hypso_profile_options tops = *options;
    tops.tops = true;
    TRY(thin_profile(layer, options, &outline->ground, error));
    return hypso_surface_has_obstacles(layer) ? thin_profile(layer, &tops, &outline->tops, error)
                                              : HYPSO_OK;
}

static json_t *millimetres(double metres)
{
    return json_measure(round(metres * 1e3) / 1e3);
}

/* Gives NULL if either is. */
static json_t *with_row(json_t *rows, json_t *row)
{
    if (json_array_append_new(rows, row) == 0)
        return rows;
    json_decref(rows);
    return NULL;
}

static json_t *points_to_json(const struct thinned_profile *profile)
{
    json_t *rows = json_array();
    for (const hypso_point *at = profile->points; at < profile->points + profile->count; at++)
        rows = with_row(rows, json_pack("[oo]", millimetres(at->x), millimetres(at->y)));
    return rows;
}

static json_t *path_to_json(hypso_layer *layer, const hypso_profile_options *options,
                            struct transform *transform)
{
    enum { STEPS = 64 };
    json_t *rows = json_array();
    for (int i = 0; i <= STEPS; i++) {
        hypso_point at = hypso_layer_between(layer, options->from, options->to, 1.0 * i / STEPS);
        transform_from_layer(transform, &at, 1, sizeof at);
        rows = with_row(rows, json_pack("[oo]", json_measure(at.x), json_measure(at.y)));
    }
    return rows;
}

hypso_status profile_outline_json(hypso_layer *layer, const hypso_profile_options *options,
                                  struct transform *transform, json_t **json, hypso_error *error)
{
    struct profile_outline *outline = calloc(1, sizeof *outline);
    hypso_status status =
        outline ? profile_outline_make(layer, options, outline, error) : FAIL_MEMORY(error);
    if (status == HYPSO_OK) {
        const struct thinned_profile *ground = &outline->ground;
        *json =
            json_pack("{so sI sI so so so so so}", "distance",
                      millimetres(hypso_layer_distance(layer, options->from, options->to)),
                      "samples", (json_int_t)ground->samples, "voids", (json_int_t)ground->voids,
                      "climb", millimetres(ground->climb), "descent", millimetres(ground->descent),
                      "path", path_to_json(layer, options, transform), "ground",
                      points_to_json(ground), "tops", points_to_json(&outline->tops));
        status = *json ? HYPSO_OK : FAIL_MEMORY(error);
    }
    free(outline);
    return status;
}

struct sight_curve sight_curve_of(const hypso_layer *layer, const hypso_los_options *options,
                                  const hypso_los_result *result, const hypso_fresnel_result *zone)
{
    const hypso_crs crs = crs_of(layer);
    const double length = hypso_layer_distance(layer, options->from, options->to);
    const bool is_flat = options->flat || crs.kind == HYPSO_CRS_NONE;
    return (struct sight_curve){
        length, result->eye, result->ground + options->target_height,
        is_flat ? 0 : (1 - options->refraction) * length * length / (8 * crs.semi_major),
        zone ? zone->widest_radius : 0};
}

double sight_curve_height(const struct sight_curve *curve, double x, double radii)
{
    return curve->eye + (curve->target - curve->eye) * x - 4 * curve->sag * x * (1 - x) +
           radii * 2 * curve->widest_radius * sqrt(x * (1 - x));
}

json_t *sight_curve_to_json(const struct sight_curve *curve)
{
    enum { STEPS = 100 };
    json_t *rows = json_array();
    for (int i = 0; i <= STEPS; i++) {
        /* The points crowd toward the ends, where the zone turns. */
        const double x = (1 - cos(M_PI * i / STEPS)) / 2, height = sight_curve_height(curve, x, 0);
        rows =
            with_row(rows, json_pack("[ooo]", millimetres(x * curve->length), millimetres(height),
                                     millimetres(sight_curve_height(curve, x, 1) - height)));
    }
    return rows;
}
