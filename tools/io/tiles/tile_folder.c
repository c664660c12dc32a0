#include "tools/io/tiles/tile_folder.h"

#include "storage/base/clock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* One name for whatever is half written, so that the next run replaces what a kill leaves. */
#define PARTIAL ".partial"
#define JOURNAL ".journal"

enum { NAME_SIZE = 64 };

struct journal {
    uint64_t fingerprint, pieces_done;
};

static hypso_status refuse(const struct tile_folder *folder, const char *name, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_IO, "cannot write %s/%s: %s", folder->path, name,
                strerror(errno));
}

static bool write_partial(const struct tile_folder *folder, const char *data, size_t size)
{
    int file = openat(folder->descriptor, PARTIAL, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (file < 0)
        return false;
    ssize_t written = 0;
    while (size > 0 && (written = write(file, data, size)) > 0) {
        data += written;
        size -= (size_t)written;
    }
    return close(file) == 0 && size == 0;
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

static struct journal read_journal(const struct tile_folder *folder)
{
    struct journal journal = {0};
    int file = openat(folder->descriptor, JOURNAL, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return journal;
    bool is_whole = read(file, &journal, sizeof journal) == sizeof journal;
    close(file);
    return is_whole ? journal : (struct journal){0};
}

hypso_status tile_folder_open(struct tile_folder *folder, uint64_t pieces, hypso_error *error)
{
    char path[PATH_MAX + 2];
    snprintf(path, sizeof path, "%s/", folder->path);
    if (!make_folders(AT_FDCWD, path))
        return FAIL_SYSTEM(error, "make the folder", folder->path);
    folder->descriptor = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->descriptor < 0)
        return FAIL_SYSTEM(error, "open the folder", folder->path);
    /* Not every network file system has locks, and the job can do without. */
    if (flock(folder->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(folder->descriptor);
        return FAIL(error, HYPSO_ERROR_BUSY, "another job is writing to %s; wait for it to end",
                    folder->path);
    }
    folder->is_open = true;
    folder->saved_at = seconds_now();
    const struct journal journal = read_journal(folder);
    if (journal.fingerprint == folder->fingerprint && journal.pieces_done <= pieces)
        folder->pieces_done = journal.pieces_done;
    else
        unlinkat(folder->descriptor, JOURNAL, 0);
    return HYPSO_OK;
}

hypso_status tile_folder_put(struct tile_folder *folder, struct tile_address address,
                             const void *data, size_t size, hypso_error *error)
{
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
static hypso_status put_durably(const struct tile_folder *folder, const char *name,
                                const void *data, size_t size, hypso_error *error)
{
    bool is_placed = write_partial(folder, data, size) && syncfs(folder->descriptor) == 0 &&
                     place_partial(folder, name);
    return is_placed ? HYPSO_OK : refuse(folder, name, error);
}

static hypso_status save_journal(struct tile_folder *folder, hypso_error *error)
{
    const struct journal journal = {folder->fingerprint, folder->pieces_done};
    TRY(put_durably(folder, JOURNAL, &journal, sizeof journal, error));
    folder->saved_at = seconds_now();
    return HYPSO_OK;
}

hypso_status tile_folder_end_piece(struct tile_folder *folder, hypso_error *error)
{
    folder->pieces_done++;
    bool is_due = seconds_now() - folder->saved_at >= folder->checkpoint_seconds;
    return is_due ? save_journal(folder, error) : HYPSO_OK;
}

static hypso_status put_layer(const struct tile_folder *folder, const json_t *layer,
                              hypso_error *error)
{
    char *text = json_dumps(layer, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    if (!text)
        return FAIL_MEMORY(error);
    bool is_placed =
        write_partial(folder, text, strlen(text)) && place_partial(folder, "layer.json");
    free(text);
    return is_placed ? HYPSO_OK : refuse(folder, "layer.json", error);
}

hypso_status tile_folder_close(struct tile_folder *folder, const json_t *layer, hypso_status status,
                               hypso_error *error)
{
    if (!folder->is_open)
        return status;
    if (status == HYPSO_OK)
        status = put_layer(folder, layer, error);
    if (status == HYPSO_OK)
        unlinkat(folder->descriptor, JOURNAL, 0);
    else if (folder->pieces_done > 0)
        save_journal(folder, NULL);
    unlinkat(folder->descriptor, PARTIAL, 0);
    close(folder->descriptor);
    folder->is_open = false;
    return status;
}
