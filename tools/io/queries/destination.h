/* What the functions of <hypso/save.h> share. */
#ifndef TOOLS_IO_QUERIES_DESTINATION_H
#define TOOLS_IO_QUERIES_DESTINATION_H

#include "tools/io/base/json.h"
#include "tools/io/crs/crs.h"
#include "tools/io/vector/feature_file.h"

/* `formats` are those that it may name, with a space between each two. */
hypso_status destination_adopt(hypso_destination *destination, const hypso_destination *given,
                               bool needs_path, const char *formats, hypso_error *error);

/* Takes the caller's map, texts and width. The observer, the control and the notes are the query's.
 */
hypso_status raster_options_adopt(hypso_raster_file_options *how,
                                  const hypso_raster_file_options *given,
                                  const hypso_destination *to, const hypso_control *control,
                                  hypso_error *error);

/* Whether its format, or else its path's extension, is such as "json". */
bool destination_is(const hypso_destination *destination, const char *format);

static inline bool destination_is_printed(const hypso_destination *destination)
{
    return destination->path && strcmp(destination->path, "-") == 0;
}

static inline struct transform *destination_transform(const hypso_destination *destination)
{
    return (struct transform *)destination->transform;
}

static inline struct feature_target destination_features(const hypso_destination *destination,
                                                         const hypso_layer *layer,
                                                         const hypso_control *control)
{
    return (struct feature_target){.path = destination_is_printed(destination) ? NULL
                                                                               : destination->path,
                                   .layer = layer,
                                   .control = control,
                                   .notes = destination->notes};
}

/* Releases `json`, of which NULL is a lack of memory. `summary` may be NULL. */
hypso_status summary_deliver(json_t *json, char **summary, hypso_error *error);

/* Releases a summary's text, and gives its value: NULL if memory runs out. */
json_t *summary_parse(char *summary);

#endif
