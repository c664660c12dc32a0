#include "tools/io/raster/raster_tap.h"

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct raster_tap *tap = context;
    tap->info = *info;
    if (tap->check)
        TRY(tap->check(tap->context, info, error));
    return tap->next.begin ? tap->next.begin(tap->next.context, info, error) : HYPSO_OK;
}

static hypso_status prepare_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    const hypso_raster_sink *next = &((struct raster_tap *)context)->next;
    return next->prepare(next->context, tile, error);
}

static hypso_status write_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    const hypso_raster_sink *next = &((struct raster_tap *)context)->next;
    return next->write(next->context, tile, error);
}

hypso_raster_sink raster_tap_sink(struct raster_tap *tap)
{
    return (hypso_raster_sink){
        sizeof(hypso_raster_sink), tap, begin, tap->next.prepare ? prepare_tile : NULL, write_tile,
        tap->next.sparse};
}
