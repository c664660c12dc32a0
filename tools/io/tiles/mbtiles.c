/* MBTiles 1.3: an SQLite database. Until it is whole, one row of its metadata holds the progress.
 */
#include "tools/io/tiles/tile_writer.h"

#include <sqlite3.h>
#include <unistd.h>

/* The application's id spells MPBX. */
static const char SCHEMA[] =
    "PRAGMA application_id = 0x4d504258;"
    "CREATE TABLE metadata (name TEXT, value TEXT);"
    "CREATE UNIQUE INDEX metadata_index ON metadata (name);"
    "CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data "
    "BLOB);"
    "CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);";

struct mbtiles {
    struct tile_writer writer;
    struct partial_archive archive;
    sqlite3 *database;
    sqlite3_stmt *put_tile, *put_fact;
};

static hypso_status check(const struct mbtiles *file, int code, hypso_error *error)
{
    if (code == SQLITE_OK || code == SQLITE_DONE)
        return HYPSO_OK;
    if (code == SQLITE_NOMEM)
        return FAIL_MEMORY(error);
    const int cause = code == SQLITE_FULL ? ENOSPC : sqlite3_system_errno(file->database);
    return FAIL(error, HYPSO_ERROR_IO, "cannot write %s: %s", file->archive.path,
                cause ? strerror(cause) : sqlite3_errstr(code));
}

static hypso_status execute(const struct mbtiles *file, const char *text, hypso_error *error)
{
    return check(file, sqlite3_exec(file->database, text, NULL, NULL, NULL), error);
}

static hypso_status step(const struct mbtiles *file, sqlite3_stmt *statement, hypso_error *error)
{
    const hypso_status status = check(file, sqlite3_step(statement), error);
    sqlite3_reset(statement);
    return status;
}

static hypso_status put(struct tile_writer *writer, struct tile_address address, const void *data,
                        size_t size, hypso_error *error)
{
    const struct mbtiles *file = (struct mbtiles *)writer;
    sqlite3_bind_int64(file->put_tile, 1, address.zoom);
    sqlite3_bind_int64(file->put_tile, 2, address.x);
    sqlite3_bind_int64(file->put_tile, 3, (1U << address.zoom) - 1 - address.y);
    TRY(check(file, sqlite3_bind_blob64(file->put_tile, 4, data, size, SQLITE_STATIC), error));
    return step(file, file->put_tile, error);
}

static hypso_status save(struct tile_writer *writer, struct tile_progress progress,
                         hypso_error *error)
{
    struct mbtiles *file = (struct mbtiles *)writer;
    sqlite3_bind_text(file->put_fact, 1, "progress", -1, SQLITE_STATIC);
    sqlite3_bind_blob(file->put_fact, 2, &progress, sizeof progress, SQLITE_STATIC);
    TRY(step(file, file->put_fact, error));
    TRY(execute(file, "COMMIT; BEGIN", error));
    file->archive.is_saved = true;
    return HYPSO_OK;
}

/* A list is its numbers between commas, with no brackets. */
static hypso_status put_fact(const struct mbtiles *file, const char *name, const json_t *value,
                             hypso_error *error)
{
    char *text = json_is_string(value)
                     ? strdup(json_string_value(value))
                     : json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT | JSON_EMBED |
                                             JSON_REAL_PRECISION(12));
    if (!text)
        return FAIL_MEMORY(error);
    sqlite3_bind_text(file->put_fact, 1, name, -1, SQLITE_STATIC);
    TRY(check(file, sqlite3_bind_text(file->put_fact, 2, text, -1, free), error));
    return step(file, file->put_fact, error);
}

static void disconnect(struct mbtiles *file)
{
    sqlite3_finalize(file->put_tile);
    sqlite3_finalize(file->put_fact);
    sqlite3_close(file->database);
    file->put_tile = file->put_fact = NULL;
    file->database = NULL;
}

static hypso_status finish(struct tile_writer *writer, const json_t *layer, hypso_error *error)
{
    struct mbtiles *file = (struct mbtiles *)writer;
    TRY(execute(file, "DELETE FROM metadata", error));
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)layer, name, value)
    {
        TRY(put_fact(file, name, value, error));
    }
    TRY(execute(file, "COMMIT", error));
    disconnect(file);
    return partial_archive_publish(&file->archive, error);
}

static void close_archive(struct tile_writer *writer)
{
    struct mbtiles *file = (struct mbtiles *)writer;
    disconnect(file);
    partial_archive_close(&file->archive);
    free(file);
}

static hypso_status connect_to(struct mbtiles *file, hypso_error *error)
{
    /* SQLite would take a name that starts with "file:" for a URI. */
    char path[PATH_MAX + 2];
    snprintf(path, sizeof path, "%s%s", *file->archive.partial == '/' ? "" : "./",
             file->archive.partial);
    return check(file, sqlite3_open_v2(path, &file->database, SQLITE_OPEN_READWRITE, NULL), error);
}

static bool read_progress(const struct mbtiles *file, struct tile_progress *saved)
{
    sqlite3_stmt *query = NULL;
    const bool is_found =
        sqlite3_prepare_v2(file->database, "SELECT value FROM metadata WHERE name = 'progress'", -1,
                           &query, NULL) == SQLITE_OK &&
        sqlite3_step(query) == SQLITE_ROW && sqlite3_column_bytes(query, 0) == sizeof *saved;
    if (is_found)
        memcpy(saved, sqlite3_column_blob(query, 0), sizeof *saved);
    sqlite3_finalize(query);
    return is_found;
}

static hypso_status resume(struct mbtiles *file, struct tile_progress *progress, hypso_error *error)
{
    TRY(connect_to(file, error));
    struct tile_progress saved;
    if (read_progress(file, &saved) && saved.fingerprint == progress->fingerprint) {
        file->archive.is_saved = true;
        *progress = saved;
        return execute(file, "BEGIN", error);
    }
    disconnect(file);
    if (ftruncate(file->archive.file, 0) != 0)
        return FAIL_SYSTEM(error, "write", file->archive.path);
    TRY(connect_to(file, error));
    TRY(execute(file, "BEGIN", error));
    return execute(file, SCHEMA, error);
}

hypso_status mbtiles_open(const char *path, enum tile_format format, struct tile_progress *progress,
                          struct tile_writer **writer, hypso_error *error)
{
    (void)format;
    struct mbtiles *file = malloc(sizeof *file);
    if (!file)
        return FAIL_MEMORY(error);
    *file = (struct mbtiles){.writer = {put, save, finish, close_archive}};
    *writer = &file->writer;
    TRY(partial_archive_open(&file->archive, path, error));
    TRY(resume(file, progress, error));
    TRY(check(file,
              sqlite3_prepare_v2(file->database, "INSERT INTO tiles VALUES (?, ?, ?, ?)", -1,
                                 &file->put_tile, NULL),
              error));
    return check(file,
                 sqlite3_prepare_v2(file->database, "REPLACE INTO metadata VALUES (?, ?)", -1,
                                    &file->put_fact, NULL),
                 error);
}
