/* What an object must be like to enter a layer. */
#include "engine/geometry/rings.h"
#include "engine/pmr/table.h"

#define REFUSE(error, ...) FAIL(error, HYPSO_ERROR_INPUT, __VA_ARGS__)

static hypso_status check_points(const struct pmr *pmr, const hypso_object *object,
                                 hypso_error *error)
{
    if (object->dimensions < pmr->header.dimensions || object->dimensions > HYPSO_MOST_DIMENSIONS)
        return REFUSE(
            error, "the object's points have %u coordinates, and layer '%s' needs %u to %d",
            object->dimensions, pmr->layer->name, pmr->header.dimensions, HYPSO_MOST_DIMENSIONS);
    if (object->point_count == 0 || !object->coordinates)
        return REFUSE(error, "the object has no points");
    for (size_t i = 0; i < object->point_count; i++) {
        const double *point = object_point(object, i);
        for (unsigned axis = 0; axis < object->dimensions; axis++)
            if (!(fabs(point[axis]) <= PMR_LARGEST_COORDINATE))
                return REFUSE(error,
                              "point %zu has the coordinate %g, which is not a finite number below "
                              "1e100",
                              i + 1, point[axis]);
        if (frame_is_geographic(&pmr->layer->frame) && fabs(point[1]) > 90)
            return REFUSE(error,
                          "point %zu has the latitude %.10g, which is past a pole; check the CRS "
                          "and the order of X and Y",
                          i + 1, point[1]);
    }
    return HYPSO_OK;
}

static hypso_status check_parts(const hypso_object *object, hypso_error *error)
{
    size_t least = object_is_area(object) ? 3 : object->type == HYPSO_OBJECT_LINE ? 2 : 1;
    if (!object->part_ends || object->part_ends[object->part_count - 1] != object->point_count)
        return REFUSE(error, "the object's last part does not end at its last point");
    for (size_t part = 0; part < object->part_count; part++)
        if (object->part_ends[part] < part_start(object, part) + least ||
            object->part_ends[part] > object->point_count)
            return REFUSE(error, "%s %zu has fewer than %zu points", least == 3 ? "ring" : "part",
                          part + 1, least);
    return HYPSO_OK;
}

static hypso_status check_type(const hypso_object *object, hypso_error *error)
{
    if (object->type == HYPSO_OBJECT_TRIANGLE && object->point_count != 3)
        return REFUSE(error, "a triangle has three points, not %zu", object->point_count);
    if (!object_is_custom(object))
        return object->type >= HYPSO_OBJECT_POINT && object->type <= HYPSO_OBJECT_TRIANGLE
                   ? HYPSO_OK
                   : REFUSE(error, "there is no type of object %u", object->type);
    bool is_box = object->point_count == 2 && object->part_count == 1;
    for (unsigned axis = 0; axis < object->dimensions && is_box; axis++)
        is_box = object_point(object, 0)[axis] <= object_point(object, 1)[axis];
    return is_box ? HYPSO_OK
                  : REFUSE(error, "a custom object has two points: its low and its high corner");
}

static hypso_status arrange_polygon(struct pmr *pmr, hypso_object *object, hypso_error *error)
{
    struct outline *open = &pmr->cut;
    outline_reset(open, object->dimensions);
    for (size_t ring = 0; ring < object->part_count; ring++) {
        if (ring_area(object, ring) == 0)
            return REFUSE(error, "ring %zu has no area", ring + 1);
        size_t first = part_start(object, ring);
        size_t end = object->part_ends[ring];
        end -= same_point(object_point(object, first), object_point(object, end - 1), 2);
        for (size_t i = first; i < end; i++)
            TRY(outline_add(open, object_point(object, i), error));
        TRY(outline_end_part(open, 3, error));
    }
    const hypso_object opened = outline_as_object(open, object, object->type);
    TRY(arrange_rings(&opened, &pmr->decoded, error));
    *object = outline_as_object(&pmr->decoded, object, object->type);
    return HYPSO_OK;
}

hypso_status object_validate(struct pmr *pmr, const hypso_object *given, hypso_object *object,
                             hypso_error *error)
{
    *object = (hypso_object)HYPSO_OBJECT_DEFAULTS;
    TRY(options_adopt(object, given, error));
    if (object->id == HYPSO_NEXT_ID)
        object->id = MAX(pmr->header.id_limit, 1);
    if (object->id > INT64_MAX)
        return REFUSE(error, "an id must be below 2^63");
    if (object->data_size > 0 && !object->data)
        return REFUSE(error, "the object has a data_size but no data");
    TRY(check_points(pmr, object, error));
    if (object->part_count == 0) {
        pmr->only_part_end = object->point_count;
        object->part_ends = &pmr->only_part_end;
        object->part_count = 1;
    }
    TRY(check_type(object, error));
    TRY(check_parts(object, error));
    return object->type == HYPSO_OBJECT_POLYGON ? arrange_polygon(pmr, object, error) : HYPSO_OK;
}
