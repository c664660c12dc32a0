#include "tools/io/crs/crs.h"

#include "tools/io/base/module.h"
#include "tools/io/crs/projection.h"

#include <strings.h>

hypso_status crs_parse(const char *text, struct named_crs *named, hypso_error *error)
{
    *named = (struct named_crs){.crs = HYPSO_CRS_DEFAULTS};
    if (strcasecmp(text, "none") == 0)
        return HYPSO_OK;
    MODULE_IMPORT(parse, "proj", projection_parse, error);
    return parse(text, named, error);
}

void crs_free(struct named_crs *named)
{
    if (named->release)
        named->release(named);
    named->release = NULL;
}

hypso_status crs_equal(const hypso_crs *a, const hypso_crs *b, bool *equal, hypso_error *error)
{
    *equal = a->kind == b->kind;
    if (!*equal || a->kind == HYPSO_CRS_NONE || (a->epsg && a->epsg == b->epsg) ||
        (a->epsg == b->epsg && strcmp(a->wkt ? a->wkt : "", b->wkt ? b->wkt : "") == 0))
        return HYPSO_OK;
    MODULE_IMPORT(compare, "proj", projection_compare, error);
    return compare(a, b, equal, error);
}

hypso_status crs_lacks_shift(const hypso_crs *a, const hypso_crs *b, bool *lacks,
                             hypso_error *error)
{
    *lacks = false;
    if (!a->wkt || !b->wkt || (a->epsg && a->epsg == b->epsg) || strcmp(a->wkt, b->wkt) == 0)
        return HYPSO_OK;
    MODULE_IMPORT(search, "proj", projection_lacks_shift, error);
    return search(a, b, lacks, error);
}

void crs_label(const hypso_crs *crs, char *label, size_t size)
{
    const char *name = crs->wkt ? strchr(crs->wkt, '"') : NULL;
    if (crs->epsg)
        snprintf(label, size, "EPSG:%d", (int)crs->epsg);
    else if (name)
        snprintf(label, size, "%.*s", (int)strcspn(name + 1, "\""), name + 1);
    else
        snprintf(label, size, "%s", crs->kind == HYPSO_CRS_NONE ? "none" : "unnamed");
}

hypso_status transform_open(const char *text, const hypso_crs *layers, struct transform **transform,
                            hypso_error *error)
{
    *transform = NULL;
    char label[32];
    crs_label(layers, label, sizeof label);
    if (!text || (layers->epsg && strcasecmp(text, label) == 0))
        return HYPSO_OK;
    if (layers->kind == HYPSO_CRS_NONE || !(layers->epsg || layers->wkt))
        return FAIL(
            error, HYPSO_ERROR_INPUT,
            "the layer has no CRS to convert coordinates to; give them in its own units, or "
            "load it with `assign_crs`");
    MODULE_IMPORT(connect, "proj", projection_connect, error);
    return connect(text, layers, transform, error);
}

void transform_close(struct transform *transform)
{
    if (transform)
        transform->close(transform);
}

void transform_to_layer(struct transform *transform, void *points, size_t count, size_t stride)
{
    if (transform)
        transform->move(transform, true, points, count, stride);
}

void transform_from_layer(struct transform *transform, void *points, size_t count, size_t stride)
{
    if (transform)
        transform->move(transform, false, points, count, stride);
}

hypso_box box_to_layer(struct transform *transform, hypso_box box)
{
    enum { STEPS = 32 };
    hypso_box bounds = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (int row = 0; row <= STEPS; row++)
        for (int column = 0; column <= STEPS; column += row % STEPS ? STEPS : 1) {
            hypso_point point = {box.west + (box.east - box.west) * column / STEPS,
                                 box.south + (box.north - box.south) * row / STEPS};
            transform_to_layer(transform, &point, 1, sizeof point);
            bounds = (hypso_box){fmin(bounds.west, point.x), fmin(bounds.south, point.y),
                                 fmax(bounds.east, point.x), fmax(bounds.north, point.y)};
        }
    return bounds;
}

hypso_status geoid_open(const char *path, struct geoid **geoid, hypso_error *error)
{
    MODULE_IMPORT(open_geoid, "proj", projection_open_geoid, error);
    return open_geoid(path, geoid, error);
}

hypso_status hypso_crs_parse(const char *text, hypso_crs **crs, hypso_error *error)
{
    struct named_crs *named = malloc(sizeof *named);
    const hypso_status status = named ? crs_parse(text, named, error) : FAIL_MEMORY(error);
    if (status != HYPSO_OK)
        hypso_crs_free((hypso_crs *)named);
    *crs = status == HYPSO_OK ? &named->crs : NULL;
    return status;
}

void hypso_crs_free(hypso_crs *crs)
{
    if (crs)
        crs_free((struct named_crs *)crs);
    free(crs);
}

void hypso_crs_label(const hypso_crs *crs, char *label, size_t size)
{
    crs_label(crs, label, size);
}

hypso_status hypso_transform_open(const char *from, const hypso_crs *to,
                                  hypso_transform **transform, hypso_error *error)
{
    struct transform *opened;
    const hypso_status status = transform_open(from, to, &opened, error);
    *transform = (hypso_transform *)opened;
    return status;
}

void hypso_transform_close(hypso_transform *transform)
{
    transform_close((struct transform *)transform);
}

void hypso_transform_forward(hypso_transform *transform, hypso_point *points, size_t count)
{
    transform_to_layer((struct transform *)transform, points, count, sizeof *points);
}

void hypso_transform_inverse(hypso_transform *transform, hypso_point *points, size_t count)
{
    transform_from_layer((struct transform *)transform, points, count, sizeof *points);
}

hypso_box hypso_transform_box(hypso_transform *transform, hypso_box box)
{
    return transform ? box_to_layer((struct transform *)transform, box) : box;
}

void hypso_transform_outline(hypso_transform *transform, hypso_box box,
                             hypso_point ring[HYPSO_OUTLINE_POINTS])
{
    enum { SIDE_POINTS = HYPSO_OUTLINE_POINTS / 4 };
    const hypso_point corners[] = {
        {box.west, box.south}, {box.east, box.south}, {box.east, box.north}, {box.west, box.north}};
    for (size_t i = 0; i < HYPSO_OUTLINE_POINTS; i++) {
        const hypso_point from = corners[i / SIDE_POINTS];
        const hypso_point to = corners[(i / SIDE_POINTS + 1) % 4];
        const double share = (double)(i % SIDE_POINTS) / SIDE_POINTS;
        ring[i] = (hypso_point){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
    }
    hypso_transform_forward(transform, ring, HYPSO_OUTLINE_POINTS);
}
