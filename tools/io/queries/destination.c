#include "tools/io/queries/destination.h"

hypso_status destination_adopt(hypso_destination *destination, const hypso_destination *given,
                               bool needs_path, const char *formats, hypso_error *error)
{
    *destination = (hypso_destination)HYPSO_DESTINATION_DEFAULTS;
    TRY(options_adopt(destination, given, error));
    if (needs_path && !destination->path)
        return FAIL_USAGE(error, "the destination has no path");
    if (destination->format && !is_among(destination->format, formats))
        return FAIL_USAGE(error, "this result cannot be written as `format=%s`",
                          destination->format);
    return HYPSO_OK;
}

bool destination_is(const hypso_destination *destination, const char *format)
{
    char extension[16];
    snprintf(extension, sizeof extension, ".%s", format);
    return destination->format ? strcmp(destination->format, format) == 0
                               : has_extension(destination->path, extension);
}

hypso_status summary_deliver(json_t *json, char **summary, hypso_error *error)
{
    const bool is_whole = json && (!summary || (*summary = json_dumps(json, 0)));
    json_decref(json);
    return is_whole ? HYPSO_OK : FAIL_MEMORY(error);
}

json_t *summary_parse(char *summary)
{
    json_t *json = json_loads(summary, 0, NULL);
    free(summary);
    return json;
}

hypso_status raster_options_adopt(hypso_raster_file_options *how,
                                  const hypso_raster_file_options *given,
                                  const hypso_destination *to, const hypso_control *control,
                                  hypso_error *error)
{
    *how = (hypso_raster_file_options)HYPSO_RASTER_FILE_DEFAULTS;
    TRY(options_adopt(how, given, error));
    how->observer = NULL;
    how->control = control;
    how->notes = to->notes;
    return HYPSO_OK;
}
