/* A folder of tiles. Until it is whole, its file ".journal" holds the job's progress. */
#include "tools/io/tiles/tile_writer.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* One name for whatever is half written, so that the next run replaces what a kill leaves. */
#define PARTIAL ".partial"
#define JOURNAL ".journal"

enum { NAME_SIZE = 64 };

struct tile_folder {
    struct tile_writer writer;
    const char *path, *extension;
    int descriptor;
    bool is_held;
};

static hypso_status refuse(const struct tile_folder *folder, const char *name, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_IO, "cannot write %s/%s: %s", folder->path, name,
                strerror(errno));
}

static bool write_partial(const struct tile_folder *folder, const void *data, size_t size)
{
    int file = openat(folder->descriptor, PARTIAL, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (file < 0)
        return false;
    const bool is_written = write_at(file, data, size, 0);
    return close(file) == 0 && is_written;
}

static bool place_partial(const struct tile_folder *folder, const char *name)
{
    return renameat(folder->descriptor, PARTIAL, folder->descriptor, name) == 0;
}

/* Each folder on the way to `name`, which is spoiled meanwhile. */
static bool make_folders(int within, char *name)
{
    bool made = true;
    for (char *slash = strchr(name + 1, '/'); made && slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        made = mkdirat(within, name, 0777) == 0 || errno == EEXIST;
        *slash = '/';
    }
    return made;
}

static hypso_status put(struct tile_writer *writer, struct tile_address address, const void *data,
                        size_t size, hypso_error *error)
{
    const struct tile_folder *folder = (struct tile_folder *)writer;
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%u/%u/%u%s", address.zoom, address.x, address.y,
             folder->extension);
    bool is_placed = write_partial(folder, data, size) &&
                     (place_partial(folder, name) ||
                      (errno == ENOENT && make_folders(folder->descriptor, name) &&
                       place_partial(folder, name)));
    return is_placed ? HYPSO_OK : refuse(folder, name, error);
}

/* One sync for all the tiles so far, and for the file that vouches for them. */
static hypso_status save(struct tile_writer *writer, struct tile_progress progress,
                         hypso_error *error)
{
    const struct tile_folder *folder = (struct tile_folder *)writer;
    bool is_placed = write_partial(folder, &progress, sizeof progress) &&
                     syncfs(folder->descriptor) == 0 && place_partial(folder, JOURNAL);
    return is_placed ? HYPSO_OK : refuse(folder, JOURNAL, error);
}

static hypso_status finish(struct tile_writer *writer, const json_t *layer, hypso_error *error)
{
    const struct tile_folder *folder = (struct tile_folder *)writer;
    char *text = json_dumps(layer, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    if (!text)
        return FAIL_MEMORY(error);
    bool is_placed =
        write_partial(folder, text, strlen(text)) && place_partial(folder, "layer.json");
    free(text);
    if (!is_placed)
        return refuse(folder, "layer.json", error);
    unlinkat(folder->descriptor, JOURNAL, 0);
    return HYPSO_OK;
}

static void close_folder(struct tile_writer *writer)
{
    struct tile_folder *folder = (struct tile_folder *)writer;
    if (folder->is_held)
        unlinkat(folder->descriptor, PARTIAL, 0);
    if (folder->descriptor >= 0)
        close(folder->descriptor);
    free(folder);
}

static void resume(const struct tile_folder *folder, struct tile_progress *progress)
{
    const int file = openat(folder->descriptor, JOURNAL, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    struct tile_progress saved;
    if (read_at(file, &saved, sizeof saved, 0) && saved.fingerprint == progress->fingerprint)
        *progress = saved;
    else
        unlinkat(folder->descriptor, JOURNAL, 0);
    close(file);
}

hypso_status tile_folder_open(const char *path, enum tile_format format,
                              struct tile_progress *progress, struct tile_writer **writer,
                              hypso_error *error)
{
    struct tile_folder *folder = malloc(sizeof *folder);
    if (!folder)
        return FAIL_MEMORY(error);
    *folder = (struct tile_folder){
        {put, save, finish, close_folder}, path, tile_extension(format), -1, false};
    *writer = &folder->writer;
    char way[PATH_MAX + 2];
    snprintf(way, sizeof way, "%s/", path);
    if (!make_folders(AT_FDCWD, way))
        return FAIL_SYSTEM(error, "make the folder", path);
    folder->descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->descriptor < 0)
        return FAIL_SYSTEM(error, "open the folder", path);
    TRY(tiles_lock(folder->descriptor, path, error));
    folder->is_held = true;
    resume(folder, progress);
    return HYPSO_OK;
}
