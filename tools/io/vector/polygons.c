/* The public way to read polygons, outside the GDAL module. */
#include "tools/io/base/module.h"
#include "tools/io/vector/polygon_file.h"

hypso_status hypso_polygon_read(const char *path, const char *crs, const hypso_layer *layer,
                                hypso_polygon *polygon, hypso_error *error)
{
    return hypso_polygon_read_noted(path, crs, layer, (hypso_notes){0}, polygon, error);
}

hypso_status hypso_polygon_read_noted(const char *path, const char *crs, const hypso_layer *layer,
                                      hypso_notes notes, hypso_polygon *polygon, hypso_error *error)
{
    *polygon = (hypso_polygon){0};
    MODULE_IMPORT(read_polygons, "gdal", polygon_file_read, error);
    struct polygon_file file = {.crs = crs, .layer = layer, .notes = notes};
    hypso_error unheard;
    const hypso_status status = read_polygons(&file, path, error ? error : &unheard);
    *polygon = (hypso_polygon){file.points.items, file.ring_ends.items, file.ring_ends.count};
    if (status != HYPSO_OK)
        hypso_polygon_free(polygon);
    return status;
}

void hypso_polygon_free(hypso_polygon *polygon)
{
    free((void *)polygon->points);
    free((void *)polygon->ring_ends);
    *polygon = (hypso_polygon){0};
}
