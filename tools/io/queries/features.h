/* The writers behind those of <hypso/save.h>, for a caller that has a stream of its own. Their
 * options are whole. */
#ifndef TOOLS_IO_QUERIES_FEATURES_H
#define TOOLS_IO_QUERIES_FEATURES_H

#include "tools/io/vector/feature_file.h"

hypso_status write_contours(hypso_layer *layer, const hypso_contour_options *options, bool with_z,
                            struct feature_target target, char **summary, hypso_error *error);
/* With `is_written` false, it only measures. */
hypso_status write_field_of_view(hypso_layer *layer, const hypso_viewshed_options *options,
                                 struct feature_target target, bool is_written, char **summary,
                                 hypso_error *error);
hypso_status write_nearest(hypso_layer *layer, const hypso_nearest_options *options,
                           struct feature_target target, char **summary, hypso_error *error);

#endif
