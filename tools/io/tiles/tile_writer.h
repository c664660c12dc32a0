/* Where a job's tiles go: a folder, or an archive. Each can be taken up again after a kill. */
#ifndef TOOLS_IO_TILES_TILE_WRITER_H
#define TOOLS_IO_TILES_TILE_WRITER_H

#include "tools/io/tiles/tile.h"

/* How far which job has come. */
struct tile_progress {
    uint64_t fingerprint, pieces;
    uint64_t with_holes; /* tiles */
};

/* The first member of each kind of writer. */
struct tile_writer {
    /* Tiles come in the order of tile_order.h. */
    hypso_status (*put)(struct tile_writer *writer, struct tile_address address, const void *data,
                        size_t size, hypso_error *error);
    /* Makes all that was put durable, together with the progress. */
    hypso_status (*save)(struct tile_writer *writer, struct tile_progress progress,
                         hypso_error *error);
    /* Makes the output whole, with what tile_layer_json() gives, and drops the progress. */
    hypso_status (*finish)(struct tile_writer *writer, const json_t *layer, hypso_error *error);
    /* An unfinished archive stays if it holds saved progress. */
    void (*close)(struct tile_writer *writer);
};

/* `progress` comes with the job's fingerprint, and gets what that job saved before, if anything.
 * The path is borrowed. Close the writer even if this fails, unless it is NULL. */
typedef hypso_status tile_writer_open_fn(const char *path, enum tile_format format,
                                         struct tile_progress *progress,
                                         struct tile_writer **writer, hypso_error *error);

tile_writer_open_fn tile_folder_open, pmtiles_open;
tile_writer_open_fn mbtiles_open; /* in the module "sqlite" */

/* An archive grows under its name and ".partial", which one job at a time may hold. */
struct partial_archive {
    const char *path;
    char partial[PATH_MAX];
    int file; /* -1 unless it is held */
    bool is_saved;
};

hypso_status partial_archive_open(struct partial_archive *archive, const char *path,
                                  hypso_error *error);
hypso_status partial_archive_publish(struct partial_archive *archive, hypso_error *error);
/* Deletes it, unless it is saved or published. */
void partial_archive_close(struct partial_archive *archive);

/* Refuses a file or a folder that another job holds. */
hypso_status tiles_lock(int file, const char *path, hypso_error *error);

/* These set errno if they fail. */
bool write_at(int file, const void *data, size_t size, uint64_t offset);
bool read_at(int file, void *data, size_t size, uint64_t offset);

#endif
