#include "tools/io/base/gdal_watch.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <pthread.h>
#include <unistd.h>

/* The whole real path follows, since GDAL 3.6 deletes files by what follows, without asking. */
#define PREFIX "/vsihypso"
#define MEMORY_PREFIX "/vsimem"

struct watched_file {
    FILE *stream;
    bool is_writing;
    struct gdal_watch *watch; /* NULL once that has ended */
    struct watched_file *next;
};

/* GDAL's file systems belong to the whole process, and drivers may write from threads of theirs. */
static struct {
    pthread_mutex_t mutex;
    struct gdal_watch *first;
} watches = {.mutex = PTHREAD_MUTEX_INITIALIZER};

/* NULL, with errno, for a path in no watched folder. */
static struct gdal_watch *watch_of(const char *path)
{
    pthread_mutex_lock(&watches.mutex);
    struct gdal_watch *watch = watches.first;
    while (watch && !(strncmp(path, watch->folder, strlen(watch->folder)) == 0 &&
                      strchr("/", path[strlen(watch->folder)])))
        watch = watch->next;
    pthread_mutex_unlock(&watches.mutex);
    errno = watch ? errno : ENOENT;
    return watch;
}

/* Keeps errno, unless it is the usual outcome of a driver's probing. */
static void note_failure(struct gdal_watch *watch)
{
    const int cause = errno;
    if (cause == ENOENT || cause == ENOTDIR || cause == EEXIST || cause == EISDIR ||
        cause == EBADF || cause == EINVAL)
        return;
    pthread_mutex_lock(&watches.mutex);
    if (watch && !watch->failure)
        watch->failure = cause ? cause : EIO;
    pthread_mutex_unlock(&watches.mutex);
}

static int checked(struct gdal_watch *watch, int result)
{
    if (result != 0)
        note_failure(watch);
    return result;
}

static int stat_path(void *context, const char *path, VSIStatBufL *about, int flags)
{
    (void)context;
    return watch_of(path) ? VSIStatExL(path, about, flags) : -1;
}

static int remove_path(void *context, const char *path)
{
    (void)context;
    return watch_of(path) ? remove(path) : -1;
}

static int rename_path(void *context, const char *from, const char *to)
{
    (void)context;
    struct gdal_watch *watch = watch_of(to);
    return watch ? checked(watch, rename(from, to)) : -1;
}

static int make_folder(void *context, const char *path, long mode)
{
    (void)context;
    struct gdal_watch *watch = watch_of(path);
    return watch ? checked(watch, VSIMkdir(path, mode)) : -1;
}

static char **list_folder(void *context, const char *path, int most)
{
    (void)context;
    return watch_of(path) ? VSIReadDirEx(path, most) : NULL;
}

static void *open_file(void *context, const char *path, const char *mode)
{
    (void)context;
    struct gdal_watch *watch = watch_of(path);
    struct watched_file *file = calloc(1, sizeof *file);
    if (!watch || !file || !(file->stream = fopen(path, mode))) {
        note_failure(watch);
        free(file);
        return NULL;
    }
    pthread_mutex_lock(&watches.mutex);
    file->watch = watch;
    file->next = watch->files;
    watch->files = file;
    pthread_mutex_unlock(&watches.mutex);
    return file;
}

static int close_file(void *handle)
{
    struct watched_file *file = handle;
    const int result = checked(file->watch, fclose(file->stream));
    pthread_mutex_lock(&watches.mutex);
    if (file->watch) {
        struct watched_file **link = &file->watch->files;
        while (*link != file)
            link = &(*link)->next;
        *link = file->next;
    }
    pthread_mutex_unlock(&watches.mutex);
    free(file);
    return result;
}

static vsi_l_offset tell(void *handle)
{
    return (vsi_l_offset)ftello(((struct watched_file *)handle)->stream);
}

static int seek(void *handle, vsi_l_offset offset, int whence)
{
    struct watched_file *file = handle;
    /* Drivers often seek to where they are, which would empty the buffer each time. */
    if (whence == SEEK_SET && !feof(file->stream) && offset == tell(file))
        return 0;
    return checked(file->watch, fseeko(file->stream, (off_t)offset, whence));
}

/* C wants a seek between reading and writing. */
static void turn(struct watched_file *file, bool to_writing)
{
    if (file->is_writing != to_writing)
        seek(file, 0, SEEK_CUR);
    file->is_writing = to_writing;
}

static size_t read_items(void *handle, void *items, size_t size, size_t count)
{
    struct watched_file *file = handle;
    turn(file, false);
    const size_t got = fread(items, size, count, file->stream);
    checked(file->watch, size && got < count && !feof(file->stream));
    /* DXF's driver reads back what it failed to write, and looks through the unread bytes for the
     * ends of lines, past its buffer if there are none. */
    if (file->watch && file->watch->failure)
        memset((char *)items + got * size, '\n', (count - got) * size);
    return got;
}

static size_t write_items(void *handle, const void *items, size_t size, size_t count)
{
    struct watched_file *file = handle;
    turn(file, true);
    const size_t put = fwrite(items, size, count, file->stream);
    checked(file->watch, size && put < count);
    return put;
}

static int is_at_end(void *handle)
{
    return feof(((struct watched_file *)handle)->stream);
}

static int flush(void *handle)
{
    struct watched_file *file = handle;
    return file->is_writing ? checked(file->watch, fflush(file->stream)) : 0;
}

static int resize(void *handle, vsi_l_offset size)
{
    struct watched_file *file = handle;
    return flush(file) ? -1 : checked(file->watch, ftruncate(fileno(file->stream), (off_t)size));
}

static void install(void)
{
    VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
    calls->stat = stat_path;
    calls->unlink = calls->rmdir = remove_path;
    calls->rename = rename_path;
    calls->mkdir = make_folder;
    calls->read_dir = list_folder;
    calls->open = open_file;
    calls->close = close_file;
    calls->tell = tell;
    calls->seek = seek;
    calls->read = read_items;
    calls->write = write_items;
    calls->eof = is_at_end;
    calls->flush = flush;
    calls->truncate = resize;
    VSIInstallPluginHandler(PREFIX, calls);
    VSIFreeFilesystemPluginCallbacksStruct(calls);
}

hypso_status gdal_watch_start(struct gdal_watch *watch, const char *path, hypso_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
    *watch = (struct gdal_watch){0};
    if (!realpath(CPLGetPath(path), watch->folder))
        return FAIL_SYSTEM(error, "write", path);
    snprintf(watch->path, sizeof watch->path, PREFIX "%s%s", watch->folder, strrchr(path, '/'));
    pthread_mutex_lock(&watches.mutex);
    watch->next = watches.first;
    watches.first = watch;
    pthread_mutex_unlock(&watches.mutex);
    CPLSetThreadLocalConfigOption("CPL_TMPDIR", CPLGetPath(watch->path));
    /* Each thread of a driver has buffers that no budget counts. */
    CPLSetThreadLocalConfigOption("GDAL_NUM_THREADS", "1");
    return HYPSO_OK;
}

const char *gdal_watch_target(struct gdal_watch *watch, GDALDriverH driver, const char *path)
{
    /* If a write fails, PCIDSK ends the process at once, and BAG's HDF5 crashes it at exit. */
    const bool is_fragile = gdal_driver_is(driver, "PCIDSK") || gdal_driver_is(driver, "BAG");
    const char *prefix = is_fragile ? MEMORY_PREFIX : PREFIX;
    snprintf(watch->target, sizeof watch->target, "%s%s%s", prefix, watch->folder,
             strrchr(path, '/'));
    return gdal_can_watch(driver) ? watch->target : path;
}

static void move_from_memory(struct gdal_watch *watch)
{
    char from[sizeof watch->path], to[sizeof watch->path];
    snprintf(from, sizeof from, MEMORY_PREFIX "%s", watch->folder);
    char **names = VSIReadDir(from);
    for (char **name = names; name && *name; name++) {
        snprintf(from, sizeof from, MEMORY_PREFIX "%s/%s", watch->folder, *name);
        snprintf(to, sizeof to, PREFIX "%s/%s", watch->folder, *name);
        if (CPLCopyFile(to, from) != 0 && !watch->failure)
            watch->failure = EIO;
        VSIUnlink(from);
    }
    CSLDestroy(names);
}

hypso_status gdal_watch_end(struct gdal_watch *watch, const char *name, hypso_status status,
                            hypso_error *error)
{
    move_from_memory(watch);
    CPLSetThreadLocalConfigOption("CPL_TMPDIR", NULL);
    CPLSetThreadLocalConfigOption("GDAL_NUM_THREADS", NULL);
    pthread_mutex_lock(&watches.mutex);
    for (struct watched_file *left_open = watch->files; left_open; left_open = left_open->next) {
        if (left_open->is_writing && fflush(left_open->stream) != 0 && !watch->failure)
            watch->failure = errno;
        left_open->watch = NULL;
    }
    struct gdal_watch **link = &watches.first;
    while (*link != watch)
        link = &(*link)->next;
    *link = watch->next;
    pthread_mutex_unlock(&watches.mutex);
    errno = watch->failure;
    return watch->failure ? FAIL_SYSTEM(error, "write", name) : status;
}

bool gdal_can_watch(GDALDriverH driver)
{
    /* netCDF takes GDAL's file systems only for reading. */
    return GDALGetMetadataItem(driver, GDAL_DCAP_VIRTUALIO, NULL) &&
           !gdal_driver_is(driver, "netCDF");
}
