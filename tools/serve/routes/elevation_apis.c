/* Open Topo Data's and Google's elevation APIs. Their JSON is written by hand: building it as
 * values would take longer than the look-up. */
#include "tools/cli/query_options.h"
#include "tools/serve/locations.h"
#include "tools/serve/routes/routes.h"

#include <inttypes.h>

enum { MAX_DATASETS = HYPSO_MAX_MEMBERS };

struct dataset {
    char *quoted_name;
    double resolution; /* metres; 0 if it is not known or not wanted */
};

struct api_lookup {
    struct request *request;
    bool is_google, is_geojson;
    hypso_elevation_options options;
    char nodata[NUMBER_TEXT_SIZE];
    location_list locations;
    struct dataset datasets[MAX_DATASETS];
    size_t dataset_count;

    /* One block, with an item of each for every location. */
    hypso_point *points;
    double *found, *heights;
    uint8_t *sources;
    bool *is_void; /* it lies within a dataset, which has no height there */
};

static hypso_status read_nodata(struct call *call, char *nodata, hypso_error *error)
{
    const char *text = call_text(call, "nodata_value");
    int64_t value = 0;
    if (!text || strcmp(text, "null") == 0)
        strcpy(nodata, "null");
    else if (strcmp(text, "nan") == 0 || strcmp(text, "NaN") == 0)
        strcpy(nodata, "NaN");
    else if (call_integer(call, "nodata_value", INT32_MIN, INT32_MAX, &value, NULL) == HYPSO_OK)
        snprintf(nodata, NUMBER_TEXT_SIZE, "%" PRId64, value);
    else
        return FAIL_USAGE(error, "nodata_value must be null, nan or a whole number");
    return HYPSO_OK;
}

static hypso_status read_locations(struct api_lookup *lookup, const char *name, double flattening,
                                   hypso_error *error)
{
    struct call *call = &lookup->request->call;
    const size_t most = lookup->request->service->settings.max_points;
    const char *text = call_text(call, name);
    int64_t samples = 0;
    TRY(call_integer(call, "samples", 2, (int64_t)most, &samples, error));
    TRY(locations_parse(text ? text : "", most, &lookup->locations, error));
    if (samples)
        TRY(locations_resample(&lookup->locations, (size_t)samples, flattening, error));
    const size_t count = lookup->locations.count;
    lookup->points = malloc(count * (sizeof(hypso_point) + 2 * sizeof(double) + 2));
    if (!lookup->points)
        return FAIL_MEMORY(error);
    lookup->found = (double *)(lookup->points + count);
    lookup->heights = lookup->found + count;
    lookup->sources = (uint8_t *)(lookup->heights + count);
    lookup->is_void = memset(lookup->sources + count, 0, count);
    for (size_t i = 0; i < count; i++)
        lookup->heights[i] = NAN;
    return HYPSO_OK;
}

/* Names hold no control characters, so only two need an escape. */
static char *quote(const char *name)
{
    char *quoted = malloc(2 * strlen(name) + 3);
    if (!quoted)
        return NULL;
    char *out = stpcpy(quoted, "\"");
    for (; *name; *out++ = *name++)
        if (*name == '"' || *name == '\\')
            *out++ = '\\';
    strcpy(out, "\"");
    return quoted;
}

static double post_spacing(hypso_layer *layer)
{
    hypso_lattice posts;
    if (hypso_layer_lattice(layer, &posts, NULL) != HYPSO_OK)
        return 0;
    const hypso_point at = {posts.origin.x, posts.origin.y + posts.step_y * (double)posts.rows / 2};
    return fmax(hypso_layer_distance(layer, at, (hypso_point){at.x + posts.step_x, at.y}),
                hypso_layer_distance(layer, at, (hypso_point){at.x, at.y + posts.step_y}));
}

struct void_search {
    struct api_lookup *lookup;
    hypso_layer *layer;
    bool has_files;
};

/* The points are those of the locations that have no height. A NULL box is the whole layer. */
static void mark_voids(const struct void_search *search, const hypso_box *box)
{
    const struct api_lookup *lookup = search->lookup;
    const bool wraps = crs_of(search->layer).kind == HYPSO_CRS_GEOGRAPHIC;
    const hypso_point *at = lookup->points;
    for (size_t i = 0; i < lookup->locations.count; i++) {
        if (!isnan(lookup->heights[i]))
            continue;
        const double x = box && wraps ? at->x - 360 * floor((at->x - box->west) / 360) : at->x;
        lookup->is_void[i] |=
            box ? x >= box->west && x <= box->east && at->y >= box->south && at->y <= box->north
                : hypso_layer_contains(search->layer, *at, NULL) == HYPSO_OK;
        at++;
    }
}

static hypso_status mark_voids_of_file(void *context, const hypso_source_file *file,
                                       hypso_error *error)
{
    struct void_search *search = context;
    search->has_files = true;
    mark_voids(search, &file->footprint);
    return request_check(search->lookup->request, error);
}

/* A grid covers what its files did, so the sea between an archive's tiles is outside it. */
static hypso_status find_voids(struct api_lookup *lookup, hypso_layer *layer, hypso_error *error)
{
    struct void_search search = {lookup, layer, false};
    if (info_of(layer).kind == HYPSO_LAYER_GRID)
        TRY(hypso_source_files(layer, 1, UINT32_MAX, mark_voids_of_file, &search, error));
    if (!search.has_files)
        mark_voids(&search, NULL);
    return HYPSO_OK;
}

/* Looks up the locations that have no height yet. */
static hypso_status fill_gaps(struct api_lookup *lookup, hypso_layer *layer, hypso_error *error)
{
    const hypso_crs crs = crs_of(layer);
    struct transform_pool *pool = &lookup->request->service->transforms;
    if (crs.kind == HYPSO_CRS_NONE)
        return FAIL_USAGE(error, "layer '%s' has no CRS, so it has no latitudes and longitudes",
                          info_of(layer).name);
    if (lookup->dataset_count == MAX_DATASETS)
        return FAIL_USAGE(error, "a request names at most %d layers", MAX_DATASETS);
    const size_t source = lookup->dataset_count++;
    lookup->datasets[source] =
        (struct dataset){quote(info_of(layer).name), lookup->is_google ? post_spacing(layer) : 0};
    if (!lookup->datasets[source].quoted_name)
        return FAIL_MEMORY(error);
    size_t count = 0;
    for (size_t i = 0; i < lookup->locations.count; i++)
        if (isnan(lookup->heights[i]))
            lookup->points[count++] = lookup->locations.items[i];
    if (count && crs.epsg != EPSG_DEGREES) {
        struct pooled_transform *pooled;
        TRY(transform_borrow(pool, EPSG_DEGREES, &crs, &pooled, error));
        transform_to_layer(pooled->transform, lookup->points, count, sizeof *lookup->points);
        transform_return(pool, pooled);
    }
    TRY(hypso_elevations(layer, &lookup->options, lookup->points, count, lookup->found, error));
    size_t missing = 0;
    for (size_t i = 0, next = 0; i < lookup->locations.count; i++)
        if (isnan(lookup->heights[i])) {
            lookup->heights[i] = lookup->found[next];
            lookup->sources[i] = (uint8_t)source;
            lookup->points[missing] = lookup->points[next++];
            missing += isnan(lookup->heights[i]) != 0;
        }
    return missing && strcmp(lookup->nodata, "null") != 0 ? find_voids(lookup, layer, error)
                                                          : HYPSO_OK;
}

static hypso_status consult(struct api_lookup *lookup, const char *name, hypso_error *error);

/* These APIs also take a list with meshes in it, which is no stack. */
static hypso_status consult_each(struct api_lookup *lookup, const char *names, hypso_error *error)
{
    char *copy = strdup(names), *rest = copy;
    hypso_status status = copy ? HYPSO_OK : FAIL_MEMORY(error);
    while (status == HYPSO_OK && rest)
        status = consult(lookup, strsep(&rest, ","), error);
    free(copy);
    return status;
}

/* Each member of a stack takes the locations straight from degrees, since the stack's own CRS may
 * not hold them all. */
static hypso_status consult(struct api_lookup *lookup, const char *name, hypso_error *error)
{
    struct cached_layer *cached;
    hypso_status status = layer_cache_take(&lookup->request->service->layers, name, &cached, error);
    if (status == HYPSO_ERROR_KIND && name && strchr(name, ','))
        return consult_each(lookup, name, error);
    if (status == HYPSO_OK)
        request_note_layer(lookup->request, cached);
    for (size_t i = 0; status == HYPSO_OK && hypso_surface_member(cached->layer, i); i++)
        status = fill_gaps(lookup, hypso_surface_member(cached->layer, i), error);
    layer_cache_release(cached);
    /* Both APIs call an unknown name a wrong request. */
    return status == HYPSO_ERROR_NOT_FOUND ? HYPSO_ERROR_ARGUMENT : status;
}

static char *put_number(char *out, const char *before, double value)
{
    out = stpcpy(out, before);
    return out + format_number(value, out);
}

static char *put_height(char *out, const char *before, const struct api_lookup *lookup, size_t i)
{
    out = stpcpy(out, before);
    return isnan(lookup->heights[i]) ? stpcpy(out, lookup->is_void[i] ? lookup->nodata : "null")
                                     : out + format_rounded(lookup->heights[i], 6, out);
}

static char *put_result(char *out, const struct api_lookup *lookup, size_t i)
{
    const struct dataset *dataset = &lookup->datasets[lookup->sources[i]];
    const hypso_point at = lookup->locations.items[i];
    if (lookup->is_geojson) {
        out = put_number(out, "{\"geometry\":{\"coordinates\":[", at.x);
        out = put_height(put_number(out, ",", at.y), ",", lookup, i);
        out = stpcpy(out, "],\"type\":\"Point\"},\"properties\":{\"dataset\":");
        return stpcpy(stpcpy(out, dataset->quoted_name), "},\"type\":\"Feature\"}");
    }
    if (!lookup->is_google)
        out = stpcpy(stpcpy(out, "{\"dataset\":"), dataset->quoted_name);
    out = put_height(out, lookup->is_google ? "{\"elevation\":" : ",\"elevation\":", lookup, i);
    out = put_number(put_number(out, ",\"location\":{\"lat\":", at.y), ",\"lng\":", at.x);
    out = stpcpy(out, "}");
    if (dataset->resolution > 0)
        out = put_number(out, ",\"resolution\":", round(dataset->resolution * 1e3) / 1e3);
    return stpcpy(out, "}");
}

static hypso_status send_results(const struct api_lookup *lookup, hypso_error *error)
{
    enum { RESULT_ROOM = 100 + 4 * NUMBER_TEXT_SIZE };
    size_t room = RESULT_ROOM;
    bool has_heights = false;
    for (size_t i = 0; i < lookup->locations.count; i++) {
        room += RESULT_ROOM + strlen(lookup->datasets[lookup->sources[i]].quoted_name);
        has_heights |= !isnan(lookup->heights[i]);
    }
    char *text = malloc(room);
    if (!text)
        return FAIL_MEMORY(error);
    const bool has_results = has_heights || !lookup->is_google;
    char *out = stpcpy(text, lookup->is_geojson ? "{\"features\":[" : "{\"results\":[");
    for (size_t i = 0; has_results && i < lookup->locations.count; i++)
        out = put_result(stpcpy(out, i ? "," : ""), lookup, i);
    out = stpcpy(out, lookup->is_geojson ? "],\"type\":\"FeatureCollection\"}"
                      : has_results      ? "],\"status\":\"OK\"}"
                                         : "],\"status\":\"DATA_NOT_AVAILABLE\"}");
    reply_with_bytes(&lookup->request->reply, MEDIA_JSON, text, (size_t)(out - text));
    return HYPSO_OK;
}

static hypso_status look_up_as_topo_data(struct api_lookup *lookup, hypso_error *error)
{
    struct call *call = &lookup->request->call;
    const char *format;
    TRY(call_interpolation(call, &lookup->options.interpolation, error));
    TRY(call_format(call, FORMATS("json", "geojson"), &format, error));
    lookup->is_geojson = strcmp(format, "geojson") == 0;
    TRY(read_nodata(call, lookup->nodata, error));
    TRY(read_locations(lookup, "locations", 1 / 298.257223563, error));
    TRY(consult(lookup, lookup->request->path.segments[1], error));
    return send_results(lookup, error);
}

static hypso_status look_up_as_google(struct api_lookup *lookup, hypso_error *error)
{
    struct call *call = &lookup->request->call;
    const bool has_path = call_has(call, "path");
    if (has_path == call_has(call, "locations") || has_path != call_has(call, "samples"))
        return FAIL_USAGE(error, "give either locations, or path and samples");
    TRY(read_locations(lookup, has_path ? "path" : "locations", 0, error));
    const char *name = call_text(call, "layer");
    TRY(consult(lookup, name ? name : lookup->request->service->settings.layer, error));
    return send_results(lookup, error);
}

static hypso_status answer(struct request *request, bool is_google, hypso_error *error)
{
    struct api_lookup lookup = {request, is_google, .options = HYPSO_ELEVATION_DEFAULTS,
                                .nodata = "null"};
    lookup.options.control = &request->call.control;
    const hypso_status status =
        is_google ? look_up_as_google(&lookup, error) : look_up_as_topo_data(&lookup, error);
    for (size_t i = 0; i < lookup.dataset_count; i++)
        free(lookup.datasets[i].quoted_name);
    free(lookup.locations.items);
    free(lookup.points);
    return status;
}

hypso_status answer_topo_data(struct request *request, hypso_error *error)
{
    return answer(request, false, error);
}

hypso_status answer_google(struct request *request, hypso_error *error)
{
    return answer(request, true, error);
}
