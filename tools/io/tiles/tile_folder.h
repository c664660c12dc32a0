/* A folder that is being filled with tiles, piece by piece. Until it is whole, its file
 * ".journal" tells how many pieces of which job are safely there. */
#ifndef TOOLS_IO_TILES_TILE_FOLDER_H
#define TOOLS_IO_TILES_TILE_FOLDER_H

#include "tools/io/tiles/tile.h"

/* Starts zeroed. Set the first four before opening. */
struct tile_folder {
    const char *path, *extension;
    uint64_t fingerprint;
    double checkpoint_seconds;

    bool is_open;
    int descriptor;
    uint64_t pieces_done;
    double saved_at;
};

/* Makes the folder if there is none, and sets `pieces_done`, which is at most `pieces`. */
hypso_status tile_folder_open(struct tile_folder *folder, uint64_t pieces, hypso_error *error);
hypso_status tile_folder_put(struct tile_folder *folder, struct tile_address address,
                             const void *data, size_t size, hypso_error *error);
hypso_status tile_folder_end_piece(struct tile_folder *folder, hypso_error *error);
/* Writes layer.json if `status` is HYPSO_OK, and else the journal. Accepts one that is not open. */
hypso_status tile_folder_close(struct tile_folder *folder, const json_t *layer, hypso_status status,
                               hypso_error *error);

#endif
