/* Queries whose results go to files, as the command writes them.
 *
 * A file appears only once it is whole. Where `summary` is not NULL, a call that succeeds sets it
 * to a JSON object with the fields of the command's summary, for the caller to free(). */
#ifndef HYPSO_SAVE_H
#define HYPSO_SAVE_H

#include <hypso/hypso.h>
#include <hypso/notes.h>
#include <hypso/places.h>

typedef struct hypso_destination {
    size_t size;
    const char *path;   /* its extension names the format; "-" is standard output */
    const char *format; /* of a table, in place of the extension: "csv" or "json" */
    /* From the CRS of the question to the layer's, or NULL. Positions in tables, plots and
     * summaries are moved back by it. Vector files and meshes keep the layer's CRS. */
    hypso_transform *transform;
    hypso_notes notes;
} hypso_destination;

#define HYPSO_DESTINATION_DEFAULTS                   \
    {                                                \
        sizeof(hypso_destination), NULL, NULL, NULL, \
        {                                            \
            NULL, NULL                               \
        }                                            \
    }

/* Every row of a table or a vector file of points, with its height and, if `with_sources`, the
 * layer and the file that gave it. `crs` is that of the points, in place of the destination's
 * transform; with NULL it is a vector file's own, or else the layer's. `text` may be NULL. */
HYPSO_API hypso_status hypso_save_elevations(hypso_layer *layer,
                                             const hypso_elevation_options *options,
                                             const char *points, const char *crs,
                                             const hypso_text_options *text, bool with_sources,
                                             const hypso_destination *destination,
                                             hypso_error *error);

/* A table, or a plot as .svg or .png. */
HYPSO_API hypso_status hypso_save_profile(hypso_layer *layer, const hypso_profile_options *options,
                                          const hypso_destination *destination, char **summary,
                                          hypso_error *error);

/* A table of a window's valid posts. */
HYPSO_API hypso_status hypso_save_posts(hypso_layer *layer, const hypso_window_options *options,
                                        const hypso_destination *destination, char **summary,
                                        hypso_error *error);

/* The summary is the answer, and a path, which is optional, gets a plot. `radio` may be NULL. A
 * method other than the first is for a hierarchy, with neither a plot nor `radio`. */
HYPSO_API hypso_status hypso_save_los(hypso_layer *layer, const hypso_los_options *options,
                                      const hypso_fresnel_options *radio, hypso_sight_method method,
                                      const hypso_destination *destination, char **summary,
                                      hypso_error *error);

/* A table, points in a vector format, or a picture as .svg or .png. The format may also be
 * "geojson" or "pvgis". A `step` of NaN is the usual one for the format. */
HYPSO_API hypso_status hypso_save_horizon(hypso_layer *layer, const hypso_horizon_options *options,
                                          const hypso_destination *destination, char **summary,
                                          hypso_error *error);

/* The summary and the notes of a viewshed that hypso_viewshed() has computed. */
HYPSO_API hypso_status hypso_viewshed_report(hypso_layer *layer,
                                             const hypso_viewshed_options *options,
                                             const hypso_viewshed_summary *seen, hypso_notes notes,
                                             char **summary, hypso_error *error);

/* hypso_volume(), with its answer as a summary, and its notes. */
HYPSO_API hypso_status hypso_volume_report(hypso_layer *layer, const hypso_volume_options *options,
                                           hypso_notes notes, char **summary, hypso_error *error);

/* The table of the observers in a layer of viewsheds. */
HYPSO_API hypso_status hypso_save_areas(hypso_layer *layer, const hypso_destination *destination,
                                        hypso_error *error);

/* These four write any vector format. A field of view needs no path. With the format "csv" or
 * "json", the nearest objects are a table. */
HYPSO_API hypso_status hypso_save_field_of_view(hypso_layer *layer,
                                                const hypso_viewshed_options *options,
                                                const hypso_destination *destination,
                                                char **summary, hypso_error *error);
HYPSO_API hypso_status hypso_save_contours(hypso_layer *layer, const hypso_contour_options *options,
                                           bool with_z, const hypso_destination *destination,
                                           char **summary, hypso_error *error);
HYPSO_API hypso_status hypso_save_objects(hypso_layer *layer,
                                          const hypso_objects_window_options *options,
                                          const hypso_destination *destination, char **summary,
                                          hypso_error *error);
HYPSO_API hypso_status hypso_save_nearest(hypso_layer *layer, const hypso_nearest_options *options,
                                          const hypso_destination *destination, char **summary,
                                          hypso_error *error);

/* These three write .obj, .ply, .stl or .glb. All but .obj count X and Y from `origin`, or from the
 * layer's middle if that is NULL. A .glb of one level has the level above as a morph target. */
HYPSO_API hypso_status hypso_save_mesh(hypso_layer *layer, const hypso_mesh_options *options,
                                       const hypso_point *origin,
                                       const hypso_destination *destination, char **summary,
                                       hypso_error *error);
HYPSO_API hypso_status hypso_save_level(hypso_layer *layer, const hypso_level_options *options,
                                        const hypso_point *origin,
                                        const hypso_destination *destination, char **summary,
                                        hypso_error *error);
HYPSO_API hypso_status hypso_save_view(hypso_layer *layer, const hypso_view_options *options,
                                       const hypso_point *origin,
                                       const hypso_destination *destination, char **summary,
                                       hypso_error *error);

/* All that `hypso info` says of a layer. With `with_sources`, its files are listed too. */
HYPSO_API hypso_status hypso_layer_report(hypso_layer *layer, bool with_sources, char **summary,
                                          hypso_error *error);

/* `layer` or `file` is NULL if there is none, or it is unknown. Both last for the call. */
typedef hypso_status hypso_height_source_fn(void *context, size_t index, const char *layer,
                                            const char *file, hypso_error *error);

/* Names the layer and the file that gave each of the heights that hypso_elevations() found. */
HYPSO_API hypso_status hypso_height_sources(hypso_layer *layer, hypso_interpolation interpolation,
                                            const hypso_point *points, const double *heights,
                                            size_t count, hypso_height_source_fn *visit,
                                            void *context, hypso_error *error);

/* hypso_grid_build(), with PROJ unless the options have a transformer, and with
 * hypso_object_field() if they have a `field` and no `height`. It notes what it leaves out or
 * empty. */
HYPSO_API hypso_status hypso_grid_build_noted(hypso_store *store,
                                              const hypso_grid_build_options *options,
                                              hypso_notes notes, char **summary,
                                              hypso_error *error);

/* hypso_tin_build(), with PROJ unless the options have a transformer. It notes what it could not
 * keep of the lines. */
HYPSO_API hypso_status hypso_tin_build_noted(hypso_store *store, const hypso_tin_options *options,
                                             hypso_notes notes, char **summary, hypso_error *error);

/* hypso_hierarchy_build(), with PROJ unless the options have a transformer. */
HYPSO_API hypso_status hypso_hierarchy_build_noted(hypso_store *store,
                                                   const hypso_hierarchy_options *options,
                                                   hypso_notes notes, char **summary,
                                                   hypso_error *error);

#endif
