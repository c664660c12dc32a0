#include "tools/cli/measure_options.h"
#include "tools/serve/routes/routes.h"

#define TAKES(...) .parameters = ((const struct option_spec[]){__VA_ARGS__, OPTIONS_END})
#define VALUE(name, form) \
    {                     \
        name, form, NULL  \
    }
#define FORMAT VALUE("format", "NAME")
#define POLYGON VALUE("polygon", "JSON")
#define RESOLUTION VALUE("resolution", "M")

/* No parameter here may name a file. */
const struct route ROUTES[] = {
    {"/health", answer_health, .dialect = DIALECT_LAX},
    {"/v1/{layers}", answer_topo_data, WEIGHT_POINTS, DIALECT_LAX, .takes_post = true},
    {"/maps/api/elevation/json", answer_google, WEIGHT_POINTS, .dialect = DIALECT_GOOGLE},
    {"/datasets", answer_datasets, WEIGHT_SHORT, .dialect = DIALECT_LAX},
    {"/layers", answer_layers, .weight = WEIGHT_SHORT},
    {"/layers/{layer}", answer_layer, WEIGHT_SHORT, TAKES(OPTION_CRS, OPTIONS_OBSTACLES)},
    {"/layers/{layer}/elevation", answer_elevation, WEIGHT_POINTS,
     TAKES(VALUE("at", "X,Y"), VALUE("source", NULL), OPTION_INTERPOLATION, OPTION_CRS,
           OPTION_LATTICE, OPTIONS_LEVEL)},
    {"/layers/{layer}/profile", answer_profile, WEIGHT_SHORT,
     TAKES(OPTIONS_PROFILE, VALUE("obstacles", "LAYER"), VALUE("obstacle-heights", "LAYER"),
           OPTIONS_LEVEL, FORMAT)},
    {"/layers/{layer}/los", answer_los, WEIGHT_SHORT,
     TAKES(OPTIONS_LOS, VALUE("frequency", "MHZ"), VALUE("fresnel-share", "S"),
           VALUE("method", "NAME"), OPTIONS_LEVEL, FORMAT)},
    {"/layers/{layer}/horizon", answer_horizon, WEIGHT_HEAVY,
     TAKES(OPTIONS_HORIZON, OPTIONS_LEVEL, FORMAT)},
    {"/layers/{layer}/window", answer_window, WEIGHT_HEAVY,
     TAKES(OPTION_BBOX, POLYGON, VALUE("at", "X,Y"), VALUE("radius", "M"), OPTION_CRS, RESOLUTION,
           VALUE("mode", "NAME"), VALUE("limits", "LOW,HIGH,..."), VALUE("thin", "M"),
           VALUE("content", "NAME"), OPTIONS_MAP, OPTIONS_LEVEL, FORMAT, OPTION_LATTICE),
     .takes_post = true},
    {"/layers/{layer}/viewshed", answer_viewshed, WEIGHT_HEAVY,
     TAKES(OPTIONS_VIEWSHED, RESOLUTION, OPTIONS_MAP, OPTIONS_LEVEL, FORMAT)},
    {"/layers/{layer}/cumulative", answer_cumulative, WEIGHT_HEAVY,
     TAKES(VALUE("observers", "JSON"), OPTIONS_EYE, OPTION_TARGET_HEIGHT, VALUE("radius", "M"),
           VALUE("min-radius", "M"), VALUE("azimuth", "FROM,TO"), VALUE("pitch", "LOW,HIGH"),
           OPTION_BBOX, POLYGON, VALUE("crop", NULL), VALUE("skip-invalid", NULL), RESOLUTION,
           OPTIONS_MAP, OPTIONS_LEVEL, FORMAT),
     .takes_post = true},
    {"/layers/{layer}/panorama", answer_panorama, WEIGHT_HEAVY,
     TAKES(OPTIONS_PANORAMA, VALUE("objects", "JSON"), OPTION_TARGET_HEIGHT,
           VALUE("skip-invalid", NULL), OPTIONS_LEVEL, FORMAT),
     .takes_post = true},
    {"/layers/{layer}/contour", answer_contour, WEIGHT_HEAVY, TAKES(OPTIONS_CONTOUR, FORMAT)},
    {"/layers/{layer}/volume", answer_volume, WEIGHT_HEAVY,
     TAKES(OPTIONS_VOLUME_LEVEL, OPTIONS_AGAINST, OPTION_BBOX, POLYGON, OPTION_CRS, RESOLUTION,
           OPTIONS_MAP, OPTIONS_LEVEL, OPTION_LATTICE, FORMAT),
     .takes_post = true},
    {"/layers/{layer}/nearest", answer_nearest, WEIGHT_SHORT, TAKES(OPTIONS_NEAREST, FORMAT)},
    {"/layers/{layer}/viewsheds", answer_observers, WEIGHT_HEAVY, TAKES(OPTION_CRS, FORMAT)},
    {"/layers/{layer}/viewsheds/{id}", answer_stored_viewshed, WEIGHT_HEAVY,
     TAKES(OPTION_CRS, OPTIONS_MAP, FORMAT)},
    {"/layers/{layer}/tiles/{format}/layer.json", answer_tile_set, WEIGHT_SHORT,
     TAKES(VALUE("voids", "NAME")), .dialect = DIALECT_LAX},
    {"/layers/{layer}/tiles/{format}/{z}/{x}/{file}", answer_tile, WEIGHT_SHORT,
     TAKES(VALUE("voids", "NAME")), .dialect = DIALECT_LAX},
    {"/metrics", answer_metrics, .dialect = DIALECT_LAX},
    {"/openapi.json", answer_openapi, .dialect = DIALECT_LAX},
    {"/", answer_map, .dialect = DIALECT_LAX},
    {"/map/{file}", answer_asset, .dialect = DIALECT_LAX},
};

const size_t ROUTE_COUNT = COUNT_OF(ROUTES);

_Static_assert(COUNT_OF(ROUTES) < METRIC_ROUTES, "each route needs its counts, and so does none");

static bool matches(const char *pattern, const struct url_path *path)
{
    for (size_t i = 0; i < path->count; i++) {
        if (*pattern++ != '/' || !*pattern)
            return false;
        const size_t length = strcspn(pattern, "/");
        if (*pattern != '{' &&
            (strncmp(pattern, path->segments[i], length) != 0 || path->segments[i][length]))
            return false;
        pattern += length;
    }
    return strcmp(pattern, path->count ? "" : "/") == 0;
}

const struct route *route_find(const struct url_path *path)
{
    for (const struct route *route = ROUTES; route < ROUTES + ROUTE_COUNT; route++)
        if (matches(route->pattern, path))
            return route;
    return NULL;
}
