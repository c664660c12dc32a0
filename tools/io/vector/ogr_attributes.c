#include "tools/io/vector/ogr_attributes.h"

#include "tools/io/base/json.h"

#include <strings.h>

enum { SHORT_DIGITS = 15, EXACT_DIGITS = 17 };

/* Raises `digits` if the short form would change the number. */
static json_t *real_value(double value, int *digits)
{
    if (!isfinite(value))
        return json_null();
    char text[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.*g", SHORT_DIGITS, value);
    *digits = strtod(text, NULL) == value ? *digits : EXACT_DIGITS;
    return json_real(value);
}

static json_t *whole_value(GIntBig value, OGRFieldDefnH about)
{
    return OGR_Fld_GetSubType(about) == OFSTBoolean ? json_boolean(value) : json_integer(value);
}

static json_t *list_value(OGRFeatureH feature, int field, OGRFieldDefnH about, int *digits)
{
    const OGRField *raw = OGR_F_GetRawFieldRef(feature, field);
    const OGRFieldType type = OGR_Fld_GetType(about);
    json_t *list = json_array();
    /* Every kind of list starts with its count. */
    for (int i = 0; list && i < raw->IntegerList.nCount; i++) {
        json_t *item = type == OFTIntegerList     ? whole_value(raw->IntegerList.paList[i], about)
                       : type == OFTInteger64List ? whole_value(raw->Integer64List.paList[i], about)
                       : type == OFTRealList      ? real_value(raw->RealList.paList[i], digits)
                                                  : json_text(raw->StringList.paList[i]);
        if (json_array_append_new(list, item) != 0) {
            json_decref(list);
            list = NULL;
        }
    }
    return list;
}

/* OGR writes 2020/01/31 12:00:00, which becomes ISO 8601. */
static json_t *date_value(const char *text)
{
    char iso[64];
    snprintf(iso, sizeof iso, "%s", text);
    for (char *at = iso; *at; at++)
        *at = (char)(*at == '/' ? '-' : *at == ' ' ? 'T' : *at);
    return json_text(iso);
}

static json_t *field_value(OGRFeatureH feature, int field, int *digits)
{
    OGRFieldDefnH about = OGR_F_GetFieldDefnRef(feature, field);
    if (OGR_F_IsFieldNull(feature, field))
        return json_null();
    switch (OGR_Fld_GetType(about)) {
    case OFTInteger:
    case OFTInteger64:
        return whole_value(OGR_F_GetFieldAsInteger64(feature, field), about);
    case OFTReal:
        return real_value(OGR_F_GetFieldAsDouble(feature, field), digits);
    case OFTIntegerList:
    case OFTInteger64List:
    case OFTRealList:
    case OFTStringList:
        return list_value(feature, field, about, digits);
    case OFTDate:
    case OFTDateTime:
        return date_value(OGR_F_GetFieldAsString(feature, field));
    default:
        break;
    }
    const char *text = OGR_F_GetFieldAsString(feature, field);
    json_t *nested = OGR_Fld_GetSubType(about) == OFSTJSON ? json_loads(text, 0, NULL) : NULL;
    *digits = nested ? EXACT_DIGITS : *digits;
    return nested ? nested : json_text(text);
}

static const char *field_name(OGRFeatureH feature, int field)
{
    return OGR_Fld_GetNameRef(OGR_F_GetFieldDefnRef(feature, field));
}

hypso_status attributes_to_text(OGRFeatureH feature, char **text, hypso_error *error)
{
    *text = NULL;
    json_t *attributes = json_object();
    int digits = SHORT_DIGITS;
    bool is_whole = attributes != NULL;
    for (int field = 0; is_whole && field < OGR_F_GetFieldCount(feature); field++) {
        if (!OGR_F_IsFieldSet(feature, field))
            continue;
        json_t *name = json_text(field_name(feature, field));
        is_whole = json_object_set_new(attributes, json_string_value(name),
                                       field_value(feature, field, &digits)) == 0;
        json_decref(name);
    }
    if (is_whole && json_object_size(attributes) > 0) {
        *text = json_dumps(attributes, JSON_COMPACT | JSON_REAL_PRECISION(digits));
        is_whole = *text != NULL;
    }
    json_decref(attributes);
    return is_whole ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status find_field(OGRFeatureH feature, const char *name, int *field,
                               hypso_error *error)
{
    *field = OGR_F_GetFieldIndex(feature, name);
    if (*field >= 0)
        return HYPSO_OK;
    char names[300] = "";
    for (int i = 0; i < OGR_F_GetFieldCount(feature); i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", i ? ", " : "",
                 field_name(feature, i));
    return FAIL(error, HYPSO_ERROR_INPUT, "there is no attribute '%s' (it has: %s)", name,
                *names ? names : "none");
}

hypso_status attribute_number(OGRFeatureH feature, const char *name, double *number,
                              hypso_error *error)
{
    int field;
    TRY(find_field(feature, name, &field, error));
    const char *text = OGR_F_GetFieldAsString(feature, field);
    char *end;
    *number = strtod(text, &end);
    if (end == text || *end || !isfinite(*number))
        return FAIL(error, HYPSO_ERROR_INPUT, "%s is \"%.40s\", which is no number", name, text);
    if (OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, field)) == OFTReal)
        *number = OGR_F_GetFieldAsDouble(feature, field);
    return HYPSO_OK;
}

hypso_status attribute_id(OGRFeatureH feature, const char *name, uint64_t *id, hypso_error *error)
{
    if (strcasecmp(name, "fid") == 0 && OGR_F_GetFieldIndex(feature, name) < 0) {
        *id = (uint64_t)OGR_F_GetFID(feature);
        return *id <= INT64_MAX ? HYPSO_OK
                                : FAIL(error, HYPSO_ERROR_INPUT, "it has no id of 0 or more");
    }
    int field;
    TRY(find_field(feature, name, &field, error));
    const char *text = OGR_F_GetFieldAsString(feature, field);
    char *end;
    errno = 0;
    long long number = strtoll(text, &end, 10);
    if (end == text || errno || number < 0 ||
        (*end && (*end != '.' || end[1 + strspn(end + 1, "0")])))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s is \"%.40s\", and an id is a whole number from 0 to 2^63 - 1", name, text);
    *id = (uint64_t)number;
    return HYPSO_OK;
}
