/* Apart from places.c, since the server has a call_polygon() of its own, which reads no file. */
#include "tools/cli/cli.h"
#include "tools/io/base/module.h"

hypso_status call_polygon(struct call *call, const char *name, hypso_polygon *polygon,
                          hypso_error *error)
{
    TRY(call_require(call, name, error));
    MODULE_IMPORT(read_polygons, "gdal", polygon_file_read, error);
    call->polygons.points.count = call->polygons.ring_ends.count = 0;
    call->polygons.crs = call_text(call, "crs");
    call->polygons.layer = call->layer;
    call->polygons.notes = call_notes(call);
    TRY(read_polygons(&call->polygons, call_text(call, name), error));
    *polygon = (hypso_polygon){call->polygons.points.items, call->polygons.ring_ends.items,
                               call->polygons.ring_ends.count};
    return HYPSO_OK;
}
