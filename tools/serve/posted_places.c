#include "tools/serve/posted_places.h"

hypso_status posted_places_check(const struct request *request, const json_t *list,
                                 const char *name, hypso_error *error)
{
    const size_t count = json_array_size(list), most = request->service->settings.max_points;
    if (count == 0)
        return FAIL_USAGE(error, "%s must be a list such as [[x, y], [x, y, height]]", name);
    if (count > most)
        return FAIL(error, HYPSO_ERROR_LIMIT, "that is more %s than the limit of %zu", name, most);
    return HYPSO_OK;
}

static hypso_status read_member(hypso_observer *place, enum place_role role, const char *name,
                                const json_t *value, hypso_error *error)
{
    if (strcmp(name, "id") == 0) {
        place->id = json_string_value(value);
        return place->id ? HYPSO_OK : FAIL_USAGE(error, "id must be a string");
    }
    double *number = strcmp(name, "x") == 0   ? &place->at.x
                     : strcmp(name, "y") == 0 ? &place->at.y
                                              : observer_number(place, name);
    if (!number || (role == ROLE_TARGET && !is_among(name, "x y height altitude")))
        return FAIL_USAGE(error, "an %s has no '%.100s'",
                          role == ROLE_TARGET ? "object" : "observer", name);
    *number = json_number_value(value);
    return json_is_number(value) ? HYPSO_OK : FAIL_USAGE(error, "%s must be a number", name);
}

hypso_status posted_place_read(const struct request *request, json_t *item, enum place_role role,
                               hypso_observer *place, hypso_error *error)
{
    static const char *const IN_ORDER[] = {"x", "y", "height"};
    const size_t listed = json_array_size(item);
    place->at = (hypso_point){NAN, NAN};
    /* Its own height overrules the altitude that is given for all. */
    if (listed == COUNT_OF(IN_ORDER) || json_is_number(json_object_get(item, "height")))
        place->altitude = NAN;
    for (size_t i = 0; listed <= COUNT_OF(IN_ORDER) && i < listed; i++)
        TRY(read_member(place, role, IN_ORDER[i], json_array_get(item, i), error));
    for (void *at = json_object_iter(item); at; at = json_object_iter_next(item, at))
        if (!json_is_null(json_object_iter_value(at)))
            TRY(read_member(place, role, json_object_iter_key(at), json_object_iter_value(at),
                            error));
    if (isnan(place->at.x + place->at.y))
        return FAIL_USAGE(error, "it must be [x, y], [x, y, height], or an object with x and y");
    transform_to_layer(request->call.transform, &place->at, 1, sizeof place->at);
    return isnan(place->at.x)
               ? FAIL(error, HYPSO_ERROR_OUTSIDE, "it has no place in the layer's CRS")
               : HYPSO_OK;
}
