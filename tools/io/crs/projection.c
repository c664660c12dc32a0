#include "tools/io/crs/projection.h"

#include "tools/io/crs/vertical_datum.h"

#include <proj.h>
#include <proj_experimental.h>

struct projection {
    struct transform transform; /* first, so that one converts to the other */
    PJ_CONTEXT *context;
    PJ *from, *to, *operation;
    double semi_major, flattening, unit, angle_unit;
    char *wkt;
};

static void close_projection(struct transform *transform)
{
    struct projection *projection = (struct projection *)transform;
    proj_destroy(projection->operation);
    proj_destroy(projection->from);
    proj_destroy(projection->to);
    proj_context_destroy(projection->context);
    free(projection->wkt);
    free(projection);
}

static void move_points(struct transform *transform, bool to_layer, void *points, size_t count,
                        size_t stride)
{
    hypso_point *first = points;
    proj_trans_generic(((struct projection *)transform)->operation, to_layer ? PJ_FWD : PJ_INV,
                       &first->x, stride, count, &first->y, stride, count, NULL, 0, 0, NULL, 0, 0);
    for (size_t i = 0; i < count; i++) {
        hypso_point *point = (void *)((char *)points + i * stride);
        if (!isfinite(point->x + point->y))
            *point = (hypso_point){NAN, NAN};
    }
}

static hypso_status new_projection(struct projection **made, hypso_error *error)
{
    struct projection *projection = *made = calloc(1, sizeof *projection);
    PJ_CONTEXT *context = projection ? proj_context_create() : NULL;
    if (!context) {
        free(projection);
        return FAIL_MEMORY(error);
    }
    *projection =
        (struct projection){.transform = {move_points, close_projection}, .context = context};
    proj_log_level(context, PJ_LOG_NONE);
    proj_context_set_enable_network(context, false);
    return HYPSO_OK;
}

static void replace(PJ **object, PJ *with)
{
    proj_destroy(*object);
    *object = with;
}

/* Metres or radians in the unit of an axis; 0 if there is no such axis. */
static double axis_unit(PJ_CONTEXT *context, const PJ *crs, int axis)
{
    double unit = 0;
    PJ *system = crs ? proj_crs_get_coordinate_system(context, crs) : NULL;
    if (system && axis < proj_cs_get_axis_count(context, system))
        proj_cs_get_axis_info(context, system, axis, NULL, NULL, NULL, &unit, NULL, NULL, NULL);
    proj_destroy(system);
    return unit;
}

static void describe_vertical(PJ_CONTEXT *context, const PJ *crs, int axis, struct named_crs *named)
{
    const char *direction = "";
    PJ *system = crs && named ? proj_crs_get_coordinate_system(context, crs) : NULL;
    if (system && axis < proj_cs_get_axis_count(context, system)) {
        proj_cs_get_axis_info(context, system, axis, NULL, NULL, &direction, &named->z_unit, NULL,
                              NULL, NULL);
        named->is_depth = strcmp(direction, "down") == 0;
    }
    proj_destroy(system);
}

/* The horizontal part of a CRS. `named`, which may be NULL, learns of the vertical one. */
static hypso_status create_crs(PJ_CONTEXT *context, const char *text, PJ **crs,
                               struct named_crs *named, hypso_error *error)
{
    char *completed = NULL;
    bool is_number = *text && !text[strspn(text, "0123456789")];
    bool lacks_type = strstr(text, "+proj=") && !strstr(text, "type=crs") && !strchr(text, '[');
    if (asprintf(&completed, "%s%s%s", is_number ? "EPSG:" : "", text,
                 lacks_type ? " +type=crs" : "") < 0)
        return FAIL_MEMORY(error);
    /* PROJ takes a bare word for part of a name, and picks any CRS that has it. */
    *crs = strpbrk(completed, ":[{=") || strcasecmp(text, "WGS84") == 0
               ? proj_create(context, completed)
               : NULL;
    free(completed);
    if (!*crs || !proj_is_crs(*crs))
        return FAIL_USAGE(error,
                          "'%.200s' is no CRS that PROJ knows; give a code such as EPSG:4326, "
                          "WKT or a PROJ string",
                          text);
    if (proj_get_type(*crs) == PJ_TYPE_COMPOUND_CRS) {
        PJ *vertical = proj_crs_get_sub_crs(context, *crs, 1);
        if (vertical && proj_get_type(vertical) == PJ_TYPE_BOUND_CRS)
            replace(&vertical, proj_get_source_crs(context, vertical));
        describe_vertical(context, vertical, 0, named);
        proj_destroy(vertical);
        replace(crs, proj_crs_get_sub_crs(context, *crs, 0));
    }
    if (*crs && proj_get_type(*crs) != PJ_TYPE_GEOCENTRIC_CRS && axis_unit(context, *crs, 2) > 0) {
        describe_vertical(context, *crs, 2, named);
        replace(crs, proj_crs_demote_to_2D(context, NULL, *crs));
    }
    return *crs ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status recreate_crs(PJ_CONTEXT *context, const hypso_crs *known, PJ **crs,
                                 hypso_error *error)
{
    char code[32];
    crs_label(known, code, sizeof code);
    return create_crs(context, known->wkt ? known->wkt : code, crs, NULL, error);
}

static bool connect_ends(struct projection *projection)
{
    projection->operation = proj_create_crs_to_crs_from_pj(projection->context, projection->from,
                                                           projection->to, NULL, NULL);
    if (projection->operation)
        replace(&projection->operation,
                proj_normalize_for_visualization(projection->context, projection->operation));
    return projection->operation != NULL;
}

/* Compares a short step along each axis with the same step on the ellipsoid. */
static bool measure_distortion(void *context, hypso_point at, hypso_distortion *distortion)
{
    struct projection *projection = context;
    if (!projection->operation && !(projection->to && connect_ends(projection)))
        return false;
    const double step = 10 / projection->unit;
    hypso_point ends[] = {
        {at.x - step, at.y}, {at.x + step, at.y}, {at.x, at.y - step}, {at.x, at.y + step}};
    move_points(&projection->transform, true, ends, COUNT_OF(ends), sizeof *ends);
    const double radians = projection->angle_unit;
    const double latitude = (ends[0].y + ends[1].y) / 2 * radians;
    const double e2 = projection->flattening * (2 - projection->flattening);
    const double w2 = 1 - e2 * sin(latitude) * sin(latitude);
    const double normal = projection->semi_major / sqrt(w2);
    hypso_point ground[2];
    for (size_t axis = 0; axis < 2; axis++) {
        const hypso_point *pair = ends + 2 * axis;
        ground[axis] = (hypso_point){remainder((pair[1].x - pair[0].x) * radians, 2 * M_PI) *
                                         normal * cos(latitude),
                                     (pair[1].y - pair[0].y) * radians * normal * (1 - e2) / w2};
    }
    *distortion = (hypso_distortion){20 / hypot(ground[0].x, ground[0].y),
                                     20 / hypot(ground[1].x, ground[1].y),
                                     atan2(-ground[1].x, ground[0].x) * 180 / M_PI};
    return isfinite(distortion->scale_x + distortion->scale_y + distortion->north);
}

static int32_t code_of(const PJ *crs)
{
    const char *authority = proj_get_id_auth_name(crs, 0);
    return authority && strcmp(authority, "EPSG") == 0
               ? (int32_t)strtol(proj_get_id_code(crs, 0), NULL, 10)
               : 0;
}

/* PROJ takes a datum with no name for any other on its ellipsoid. */
static bool is_nameless(const PJ *datum)
{
    const char *name = proj_get_name(datum);
    return !name || strcasestr(name, "unknown") || strcasestr(name, "not specified") ||
           strcasestr(name, "unnamed");
}

static bool share_datum(PJ_CONTEXT *context, const PJ *a, const PJ *b)
{
    PJ *datums[2];
    for (int i = 0; i < 2; i++) {
        PJ *geodetic = proj_crs_get_geodetic_crs(context, i ? b : a);
        datums[i] = geodetic ? proj_crs_get_datum_forced(context, geodetic) : NULL;
        proj_destroy(geodetic);
    }
    const bool share =
        datums[0] && datums[1] && is_nameless(datums[0]) == is_nameless(datums[1]) &&
        proj_is_equivalent_to_with_ctx(context, datums[0], datums[1], PJ_COMP_EQUIVALENT);
    proj_destroy(datums[0]);
    proj_destroy(datums[1]);
    return share;
}

/* Files often describe a CRS that has a code without giving it. Below a confidence of 100, PROJ
 * may have matched no more than the projection and the ellipsoid. */
static int32_t find_code(PJ_CONTEXT *context, const PJ *crs)
{
    int32_t code = code_of(crs);
    int *confidence = NULL;
    PJ_OBJ_LIST *matches = code ? NULL : proj_identify(context, crs, "EPSG", NULL, &confidence);
    for (int i = 0; matches && !code && i < proj_list_get_count(matches) && confidence[i] >= 70;
         i++) {
        PJ *match = proj_list_get(context, matches, i);
        if (match && (confidence[i] == 100 || share_datum(context, crs, match)))
            code = code_of(match);
        proj_destroy(match);
    }
    proj_list_destroy(matches);
    proj_int_list_destroy(confidence);
    return code;
}

static hypso_status describe(struct projection *projection, hypso_crs *crs, hypso_error *error)
{
    PJ_CONTEXT *context = projection->context;
    const PJ_TYPE type = proj_get_type(projection->from);
    if (type == PJ_TYPE_ENGINEERING_CRS) {
        crs->unit = axis_unit(context, projection->from, 0);
        return HYPSO_OK;
    }
    projection->to = proj_crs_get_geodetic_crs(context, projection->from);
    projection->angle_unit = axis_unit(context, projection->to, 0);
    PJ *ellipsoid = proj_get_ellipsoid(context, projection->from);
    double semi_minor = 0;
    if (ellipsoid)
        proj_ellipsoid_get_parameters(context, ellipsoid, &crs->semi_major, &semi_minor, NULL,
                                      NULL);
    proj_destroy(ellipsoid);
    const bool in_degrees =
        type == PJ_TYPE_GEOGRAPHIC_2D_CRS && fabs(projection->angle_unit * 180 / M_PI - 1) < 1e-9;
    if (!ellipsoid || !(in_degrees || type == PJ_TYPE_PROJECTED_CRS))
        return FAIL(error, HYPSO_ERROR_INPUT, "the CRS '%s' is neither projected nor in degrees",
                    proj_get_name(projection->from));
    crs->kind = in_degrees ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED;
    crs->epsg = find_code(context, projection->from);
    crs->wkt = projection->wkt;
    crs->flattening = projection->flattening = 1 - semi_minor / crs->semi_major;
    projection->semi_major = crs->semi_major;
    if (!in_degrees) {
        crs->unit = projection->unit = axis_unit(context, projection->from, 0);
        crs->distortion = measure_distortion;
    }
    return HYPSO_OK;
}

static void release_named(struct named_crs *named)
{
    close_projection(named->crs.context);
}

hypso_status projection_parse(const char *text, struct named_crs *named, hypso_error *error)
{
    struct projection *projection;
    TRY(new_projection(&projection, error));
    named->crs.context = projection;
    named->release = release_named;
    PJ_CONTEXT *context = projection->context;
    TRY(create_crs(context, text, &projection->from, named, error));
    static const char *const ONE_LINE[] = {"MULTILINE=NO", NULL};
    const char *wkt = proj_as_wkt(context, projection->from, PJ_WKT2_2019, ONE_LINE);
    projection->wkt = strdup(wkt ? wkt : text);
    if (!projection->wkt)
        return FAIL_MEMORY(error);
    TRY(remark_vertical_datum(context, text, &projection->wkt, error));
    if (proj_get_type(projection->from) == PJ_TYPE_BOUND_CRS)
        replace(&projection->from, proj_get_source_crs(context, projection->from));
    return describe(projection, &named->crs, error);
}

static bool is_identity(PJ *operation)
{
    const char *steps = operation ? proj_pj_info(operation).definition : NULL;
    return steps && strncmp(steps, "proj=noop", strlen("proj=noop")) == 0;
}

static bool datums_shift(const struct projection *projection)
{
    PJ_CONTEXT *context = projection->context;
    if (share_datum(context, projection->from, projection->to))
        return false;
    struct projection geodetic = {.context = context,
                                  .from = proj_crs_get_geodetic_crs(context, projection->from),
                                  .to = proj_crs_get_geodetic_crs(context, projection->to)};
    const bool shifts = !geodetic.from || !geodetic.to || !connect_ends(&geodetic) ||
                        !is_identity(geodetic.operation);
    proj_destroy(geodetic.operation);
    proj_destroy(geodetic.from);
    proj_destroy(geodetic.to);
    return shifts;
}

/* In metres. */
static hypso_point false_origin(PJ_CONTEXT *context, const PJ *crs)
{
    hypso_point origin = {0, 0};
    PJ *conversion = proj_crs_get_coordoperation(context, crs);
    for (int i = 0; conversion && i < proj_coordoperation_get_param_count(context, conversion);
         i++) {
        const char *name = "";
        double value = 0;
        double unit = 0;
        proj_coordoperation_get_param(context, conversion, i, &name, NULL, NULL, &value, NULL,
                                      &unit, NULL, NULL, NULL, NULL);
        if (strcasestr(name, "easting"))
            origin.x = value * unit;
        if (strcasestr(name, "northing"))
            origin.y = value * unit;
    }
    proj_destroy(conversion);
    return origin;
}

/* Whether the corners of a square around a projection's origin stay where they are. */
static bool differs_by_rounding(struct projection *projection)
{
    static const double REACH = 300e3, TOLERANCE = 0.02; /* metres */
    PJ_CONTEXT *context = projection->context;
    PJ *plain = proj_get_type(projection->from) == PJ_TYPE_BOUND_CRS
                    ? proj_get_source_crs(context, projection->from)
                    : proj_clone(context, projection->from);
    bool is_close = plain && proj_get_type(plain) == PJ_TYPE_PROJECTED_CRS;
    const double unit = axis_unit(context, plain, 0);
    const hypso_point origin = is_close ? false_origin(context, plain) : (hypso_point){0, 0};
    proj_destroy(plain);
    for (int corner = 0; is_close && corner < 4; corner++) {
        const hypso_point at = {(origin.x + (corner & 1 ? REACH : -REACH)) / unit,
                                (origin.y + (corner & 2 ? REACH : -REACH)) / unit};
        hypso_point moved = at;
        move_points(&projection->transform, true, &moved, 1, sizeof moved);
        is_close = hypot(moved.x - at.x, moved.y - at.y) * unit <= TOLERANCE;
    }
    /* A shift between datums may hold only within an area that the square misses. */
    return is_close && !datums_shift(projection);
}

/* Names and the order of axes differ between files, so this asks whether points would move. */
static bool moves_nothing(struct projection *projection)
{
    if (proj_is_equivalent_to_with_ctx(projection->context, projection->from, projection->to,
                                       PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS))
        return true;
    return connect_ends(projection) &&
           (is_identity(projection->operation) || differs_by_rounding(projection));
}

/* With no shift known, or none whose grid is installed, PROJ quietly takes the datums as one. */
static bool lacks_shift(struct projection *projection)
{
    PJ_CONTEXT *context = projection->context;
    if (share_datum(context, projection->from, projection->to))
        return false;
    PJ_OPERATION_FACTORY_CONTEXT *search = proj_create_operation_factory_context(context, NULL);
    if (!search)
        return true;
    proj_operation_factory_context_set_allow_ballpark_transformations(context, search, false);
    proj_operation_factory_context_set_spatial_criterion(
        context, search, PROJ_SPATIAL_CRITERION_PARTIAL_INTERSECTION);
    proj_operation_factory_context_set_grid_availability_use(
        context, search, PROJ_GRID_AVAILABILITY_DISCARD_OPERATION_IF_MISSING_GRID);
    PJ_OBJ_LIST *ways = proj_create_operations(context, projection->from, projection->to, search);
    const bool lacks = !ways || proj_list_get_count(ways) == 0;
    proj_list_destroy(ways);
    proj_operation_factory_context_destroy(search);
    return lacks;
}

static hypso_status ask(bool (*question)(struct projection *), const hypso_crs *a,
                        const hypso_crs *b, bool *answer, hypso_error *error)
{
    struct projection *projection;
    TRY(new_projection(&projection, error));
    *answer = recreate_crs(projection->context, a, &projection->from, NULL) == HYPSO_OK &&
              recreate_crs(projection->context, b, &projection->to, NULL) == HYPSO_OK &&
              question(projection);
    close_projection(&projection->transform);
    return HYPSO_OK;
}

hypso_status projection_compare(const hypso_crs *a, const hypso_crs *b, bool *equal,
                                hypso_error *error)
{
    return ask(moves_nothing, a, b, equal, error);
}

hypso_status projection_lacks_shift(const hypso_crs *a, const hypso_crs *b, bool *lacks,
                                    hypso_error *error)
{
    return ask(lacks_shift, a, b, lacks, error);
}

hypso_status projection_connect(const char *text, const hypso_crs *layers,
                                struct transform **transform, hypso_error *error)
{
    struct projection *projection;
    TRY(new_projection(&projection, error));
    hypso_status status = create_crs(projection->context, text, &projection->from, NULL, error);
    if (status == HYPSO_OK)
        status = recreate_crs(projection->context, layers, &projection->to, error);
    if (status == HYPSO_OK && !connect_ends(projection))
        status = FAIL(error, HYPSO_ERROR_INPUT, "PROJ knows no way from '%s' to the layer's CRS",
                      proj_get_name(projection->from));
    if (status == HYPSO_OK)
        *transform = &projection->transform;
    else
        close_projection(&projection->transform);
    return status;
}
