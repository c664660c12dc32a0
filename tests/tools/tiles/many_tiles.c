/* Writes a PMTiles archive that needs leaf directories, without the cost of real tiles. It has all
 * tiles of zooms 0 to 7. Each holds its own address as text, or "sea" in every fourth column. */
#include "tools/io/tiles/tile_order.h"
#include "tools/io/tiles/tile_writer.h"

static hypso_status write_tiles(struct tile_writer *writer, hypso_error *error)
{
    for (unsigned zoom = 0; zoom <= 7; zoom++) {
        struct curve_run whole = {.count = 1U << 2 * zoom, .zoom = zoom};
        const struct tile_order order = {.runs = {&whole, 1, 1}};
        for (uint64_t rank = 0; rank < whole.count; rank++) {
            const struct tile_address at = tile_order_at(&order, rank);
            char text[32] = "sea";
            if (at.x % 4 != 3)
                snprintf(text, sizeof text, "%u/%u/%u", at.zoom, at.x, at.y);
            TRY(writer->put(writer, at, text, strlen(text), error));
        }
    }
    json_t *layer = json_pack("{sisi}", "minzoom", 0, "maxzoom", 7);
    const hypso_status status = writer->finish(writer, layer, error);
    json_decref(layer);
    return status;
}

int main(int count, char **words)
{
    struct tile_progress progress = {.fingerprint = 1};
    struct tile_writer *writer = NULL;
    hypso_error error;
    hypso_status status =
        pmtiles_open(words[count - 1], TILE_TERRARIUM, &progress, &writer, &error);
    if (status == HYPSO_OK)
        status = write_tiles(writer, &error);
    if (writer)
        writer->close(writer);
    if (status != HYPSO_OK)
        fprintf(stderr, "%s\n", error.message);
    return status != HYPSO_OK;
}
