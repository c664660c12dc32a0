#include "tools/io/base/json.h"

json_t *json_measure(double value)
{
    if (!isfinite(value))
        return json_null();
    return value == floor(value) && fabs(value) <= 0x1p53 ? json_integer((json_int_t)value)
                                                          : json_real(value);
}

json_t *box_to_json(hypso_box box)
{
    return json_pack("[oooo]", json_measure(box.west), json_measure(box.south),
                     json_measure(box.east), json_measure(box.north));
}

json_t *json_text(const char *text)
{
    json_t *string = text ? json_string(text) : json_null();
    char *plain = string ? NULL : strdup(text);
    for (char *at = plain; at && *at; at++)
        *at = (char)((unsigned char)*at < 0x80 ? *at : '?');
    if (plain)
        string = json_string(plain);
    free(plain);
    return string;
}

json_t *json_joined(json_t *object, json_t *more)
{
    if (json_object_update_new(object, more) == 0)
        return object;
    json_decref(object);
    return NULL;
}
