#include "tools/io/crs/projection.h"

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

/* The horizontal part of a CRS. `z_unit` may be NULL. */
static hypso_status create_crs(PJ_CONTEXT *context, const char *text, PJ **crs, double *z_unit,
                               hypso_error *error)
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
        if (z_unit)
            *z_unit = axis_unit(context, vertical, 0);
        proj_destroy(vertical);
        replace(crs, proj_crs_get_sub_crs(context, *crs, 0));
    }
    if (*crs && proj_get_type(*crs) == PJ_TYPE_GEOGRAPHIC_3D_CRS)
        replace(crs, proj_crs_demote_to_2D(context, NULL, *crs));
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

/* Files often describe a CRS that has a code without giving it. */
static int32_t find_code(PJ_CONTEXT *context, const PJ *crs)
{
    int32_t code = code_of(crs);
    int *confidence = NULL;
    PJ_OBJ_LIST *matches = code ? NULL : proj_identify(context, crs, "EPSG", NULL, &confidence);
    if (matches && proj_list_get_count(matches) > 0 && confidence[0] >= 70) {
        PJ *best = proj_list_get(context, matches, 0);
        code = best ? code_of(best) : 0;
        proj_destroy(best);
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
    TRY(create_crs(context, text, &projection->from, &named->z_unit, error));
    static const char *const ONE_LINE[] = {"MULTILINE=NO", NULL};
    const char *wkt = proj_as_wkt(context, projection->from, PJ_WKT2_2019, ONE_LINE);
    projection->wkt = strdup(wkt ? wkt : text);
    if (!projection->wkt)
        return FAIL_MEMORY(error);
    if (proj_get_type(projection->from) == PJ_TYPE_BOUND_CRS)
        replace(&projection->from, proj_get_source_crs(context, projection->from));
    return describe(projection, &named->crs, error);
}

/* Names and the order of axes differ between files, so this asks whether points would move. */
static bool moves_nothing(struct projection *projection)
{
    if (proj_is_equivalent_to_with_ctx(projection->context, projection->from, projection->to,
                                       PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS))
        return true;
    const char *steps =
        connect_ends(projection) ? proj_pj_info(projection->operation).definition : NULL;
    return steps && strncmp(steps, "proj=noop", strlen("proj=noop")) == 0;
}

hypso_status projection_compare(const hypso_crs *a, const hypso_crs *b, bool *equal,
                                hypso_error *error)
{
    struct projection *projection;
    TRY(new_projection(&projection, error));
    *equal = recreate_crs(projection->context, a, &projection->from, NULL) == HYPSO_OK &&
             recreate_crs(projection->context, b, &projection->to, NULL) == HYPSO_OK &&
             moves_nothing(projection);
    close_projection(&projection->transform);
    return HYPSO_OK;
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
