#include "tools/io/base/json.h"
#include "tools/io/text/headings.h"
#include "tools/io/text/number.h"

#include <strings.h>

/* NaN unless the text is a number, perhaps with a unit of length after it. */
static double metres_in_text(const char *text, double unit)
{
    static const struct notation UNKNOWN = {0};
    char number[NUMBER_TEXT_SIZE];
    const size_t length = strspn(text, " +-.,0123456789");
    if (length >= sizeof number)
        return NAN;
    char *end = mempcpy(number, text, length);
    while (end > number && end[-1] == ' ')
        end--;
    *end = '\0';
    double value;
    if (notation_read(&UNKNOWN, number + strspn(number, " "), &value) != READ_NUMBER ||
        (text[length] && !(unit_of(text + length, &unit) && unit > 0)))
        return NAN;
    return value * unit;
}

hypso_status hypso_object_field(void *name, const hypso_object *object, double *height,
                                hypso_error *error)
{
    json_error_t why;
    json_t *attributes =
        json_loads(object->attributes ? object->attributes : "{}", JSON_DECODE_INT_AS_REAL, &why);
    if (!attributes && json_error_code(&why) == json_error_out_of_memory)
        return FAIL_MEMORY(error);
    const json_t *value = json_object_get(attributes, name);
    for (void *at = json_object_iter(attributes); at && !value;
         at = json_object_iter_next(attributes, at))
        if (strcasecmp(json_object_iter_key(at), name) == 0)
            value = json_object_iter_value(at);
    const double named = heading_of(name).unit, unit = named > 0 ? named : 1;
    *height = json_is_number(value)   ? json_number_value(value) * unit
              : json_is_string(value) ? metres_in_text(json_string_value(value), unit)
                                      : NAN;
    json_decref(attributes);
    return HYPSO_OK;
}
