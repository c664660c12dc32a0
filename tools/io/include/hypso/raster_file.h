/* Writing a raster to a file: as samples, as a picture, as a finished map or as polygons. Part of
 * libhypso-io. */
#ifndef HYPSO_RASTER_FILE_H
#define HYPSO_RASTER_FILE_H

#include <hypso/hypso.h>
#include <hypso/legend.h>
#include <hypso/notes.h>
#include <hypso/save.h>

typedef struct hypso_raster_file_options {
    size_t size;
    hypso_raster_content content;
    const hypso_point *observer; /* marked in a picture or on a map; may be NULL */
    const hypso_control *control;
    hypso_notes notes;
    /* A finished map, as .png or .svg, in place of a picture with one pixel for each post. */
    bool map;
    const char *title, *quantity, *unit; /* NULL: as in the content's hypso_legend */
    unsigned width;                      /* of a map, from 400 to 8,000 pixels; 0: 1,600 */
    /* Optional. Learns the raster's shape before any of it is made, and may refuse it. */
    hypso_status (*check)(void *context, const hypso_raster_info *info, hypso_error *error);
    void *context;
} hypso_raster_file_options;

#define HYPSO_RASTER_FILE_DEFAULTS                                                                 \
    {                                                                                              \
        sizeof(hypso_raster_file_options), HYPSO_CONTENT_HEIGHTS, NULL, NULL, {NULL, NULL}, false, \
            NULL, NULL, NULL, 0, NULL, NULL                                                        \
    }

typedef struct hypso_raster_file hypso_raster_file;

/* Sets `sink` to write one raster of `layer` in the format that the path's extension names: .tif,
 * .png or another that GDAL writes. Visibility goes to a vector format as polygons. `options` may
 * be NULL. The path, the layer and what the options point to must last until the file is closed. */
HYPSO_API hypso_status hypso_raster_file_open(const char *path, hypso_layer *layer,
                                              const hypso_raster_file_options *options,
                                              hypso_raster_file **file, hypso_raster_sink *sink,
                                              hypso_error *error);
/* The file appears only now, and only if `status` is HYPSO_OK. Accepts NULL. Returns `status`, or
 * its own failure. */
HYPSO_API hypso_status hypso_raster_file_close(hypso_raster_file *file, hypso_status status,
                                               hypso_error *error);

/* The functions below describe the raster, at any time before its file is closed. A map shows all
 * that they give, and a GeoTIFF keeps the parameters as metadata. They copy their arguments, and do
 * nothing if `file` is NULL. If one fails, closing the file does. */

/* A name is small letters, digits and underscores, such as "target_height". One that is given again
 * takes the new value. A NULL text, and a number that is not finite, are left out. `unit` may be
 * NULL. The layer's name and its obstacles are added on closing. */
HYPSO_API void hypso_raster_file_text(hypso_raster_file *file, const char *name, const char *text);
HYPSO_API void hypso_raster_file_number(hypso_raster_file *file, const char *name, double value,
                                        const char *unit);
/* The parameters "earth" and "refraction". */
HYPSO_API void hypso_raster_file_curvature(hypso_raster_file *file, double refraction, bool flat);

typedef enum hypso_mark_kind {
    HYPSO_MARK_OBSERVER = 0,
    HYPSO_MARK_SITE = 1, /* that was chosen */
    HYPSO_MARK_KEPT_SITE = 2,
    HYPSO_MARK_TARGET = 3
} hypso_mark_kind;

typedef enum hypso_line_kind {
    HYPSO_LINE_BOUNDARY = 0, /* of the area of study */
    HYPSO_LINE_LINK = 1,     /* a line of sight */
    HYPSO_LINE_ROUTE = 2
} hypso_line_kind;

/* Points are in the layer's CRS. `label` may be NULL. */
HYPSO_API void hypso_raster_file_mark(hypso_raster_file *file, hypso_mark_kind kind, hypso_point at,
                                      const char *label);
HYPSO_API void hypso_raster_file_line(hypso_raster_file *file, hypso_line_kind kind,
                                      const hypso_point *points, size_t count);
/* The outline of a box or a polygon, as lines of HYPSO_LINE_BOUNDARY. `region` may be NULL. */
HYPSO_API void hypso_raster_file_boundary(hypso_raster_file *file, const hypso_region *region);

/* All that there is to say of a viewshed, with its observer's mark. `summary` may be NULL. */
HYPSO_API void hypso_raster_file_viewshed(hypso_raster_file *file,
                                          const hypso_viewshed_options *options,
                                          const hypso_viewshed_summary *summary);
/* Likewise, of a window. */
HYPSO_API void hypso_raster_file_window(hypso_raster_file *file,
                                        const hypso_window_options *options);

/* These run a query into a described file, in the manner of <hypso/save.h>. `file` may be NULL. Its
 * observer, control and notes are not used, and neither is its content, except by a window. The
 * first two need no path. */
HYPSO_API hypso_status hypso_save_viewshed(hypso_layer *layer,
                                           const hypso_viewshed_options *options,
                                           const hypso_raster_file_options *file,
                                           const hypso_destination *destination, char **summary,
                                           hypso_error *error);
/* A picture has the relief of the layer's source, unless that has changed or gone. */
HYPSO_API hypso_status hypso_save_stored_viewshed(hypso_layer *layer, const char *id,
                                                  const hypso_control *control,
                                                  const hypso_raster_file_options *file,
                                                  const hypso_destination *destination,
                                                  char **summary, hypso_error *error);
HYPSO_API hypso_status hypso_save_window(hypso_layer *layer, const hypso_window_options *options,
                                         const hypso_raster_file_options *file,
                                         const hypso_destination *destination, char **summary,
                                         hypso_error *error);
/* The summary is the answer, and a path, which is optional, gets the difference. PROJ compares the
 * two CRSs, unless the options have a transformer. */
HYPSO_API hypso_status hypso_save_cut_fill(hypso_layer *layer, hypso_layer *against,
                                           const hypso_cut_fill_options *options,
                                           const hypso_raster_file_options *file,
                                           const hypso_destination *destination, char **summary,
                                           hypso_error *error);

#endif
