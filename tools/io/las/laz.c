#include "tools/io/las/laz.h"

#include "storage/base/scratch.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <unistd.h>

/* What hypso uses of the C interface of LASzip 3, whose functions return 0 on success. A point
 * starts with the 20 bytes of LAS's format 0, and keeps the fields of LAS 1.4 after them. */
enum { LASZIP_AT_WIDE_FLAGS = 22, LASZIP_AT_WIDE_CLASS = 23, LASZIP_HEIGHTS_AND_CLASSES = 7 };

struct laszip {
    int32_t (*create)(void **handle);
    int32_t (*decompress_selective)(void *handle, uint32_t fields);
    int32_t (*open_reader)(void *handle, const char *path, int *is_compressed);
    int32_t (*get_point_pointer)(void *handle, uint8_t **point);
    int32_t (*read_point)(void *handle);
    int32_t (*get_error)(void *handle, char **message);
    int32_t (*close_reader)(void *handle);
    int32_t (*destroy)(void *handle);
};

struct laz_reader {
    const struct las_file *las;
    struct laszip laszip;
    void *handle;
    uint8_t *point; /* NULL until the file is open */
    uint64_t read;
    FILE *copy; /* of a file that has no name which LASzip could open */
};

#define LIBRARY "liblaszip.so.8"

static void *open_within(const char *prefix)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/lib/" LIBRARY, prefix);
    return dlopen(path, RTLD_LAZY);
}

/* The library stays loaded, as modules do. */
static hypso_status open_library(const char *path, void **library, hypso_error *error)
{
    const char *named = secure_getenv("HYPSO_LASZIP"), *conda = secure_getenv("CONDA_PREFIX");
    if (named && *named) {
        *library = open_within(named);
        *library = *library ? *library : dlopen(named, RTLD_LAZY);
    } else {
        *library = dlopen(LIBRARY, RTLD_LAZY);
        *library = *library || !conda || !*conda ? *library : open_within(conda);
    }
    if (*library)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_NOT_FOUND,
                "%s is LAZ, which needs LASzip, and %s; install it with 'micromamba create -p DIR "
                "-c conda-forge laszip' and set HYPSO_LASZIP=DIR, or convert the file with 'laszip "
                "-i in.laz -o out.las' or 'pdal translate in.laz out.las'",
                path,
                named && *named ? "that is not where HYPSO_LASZIP says" : "that is not installed");
}

static bool find(void *library, const char *name, void *function)
{
    void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

static hypso_status load_laszip(const char *path, struct laszip *laszip, hypso_error *error)
{
    void *library;
    TRY(open_library(path, &library, error));
#define FIND(name) find(library, "laszip_" #name, &laszip->name)
    if (FIND(create) && FIND(decompress_selective) && FIND(open_reader) &&
        FIND(get_point_pointer) && FIND(read_point) && FIND(get_error) && FIND(close_reader) &&
        FIND(destroy))
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_NOT_FOUND,
                "%s is LAZ, and the library that was found for it is not LASzip 3", path);
}

static hypso_status copy_file(struct laz_reader *reader, hypso_error *error)
{
    const struct las_file *las = reader->las;
    TRY(scratch_open(NULL, &reader->copy, error));
    for (uint64_t at = 0; at < las->file.size;) {
        uint8_t bytes[1 << 16];
        const size_t size = MIN(las->file.size - at, sizeof bytes);
        TRY(las_bytes(las, at, bytes, size, error));
        if (fwrite(bytes, 1, size, reader->copy) != size || fflush(reader->copy) != 0)
            return FAIL_SYSTEM(error, "make a temporary copy of", las->path);
        at += size;
    }
    return HYPSO_OK;
}

static hypso_status refuse(const struct laz_reader *reader, hypso_error *error)
{
    char *message = NULL;
    reader->laszip.get_error(reader->handle, &message);
    return FAIL(error, HYPSO_ERROR_INPUT,
                "%s is damaged or truncated at point %" PRIu64 " of %" PRIu64 "; LASzip says: %s",
                reader->las->path, reader->read + 1, reader->las->point_count,
                message ? message : "");
}

hypso_status laz_open(const struct las_file *las, struct laz_reader **opened, hypso_error *error)
{
    struct laz_reader *reader = *opened = calloc(1, sizeof *reader);
    if (!reader)
        return FAIL_MEMORY(error);
    reader->las = las;
    const struct laszip *laszip = &reader->laszip;
    TRY(load_laszip(las->path, &reader->laszip, error));
    char copy[32];
    if (!las->file.descriptor) {
        TRY(copy_file(reader, error));
        snprintf(copy, sizeof copy, "/proc/self/fd/%d", fileno(reader->copy));
    }
    if (laszip->create(&reader->handle) != 0)
        return FAIL_MEMORY(error);
    int is_compressed;
    if (laszip->decompress_selective(reader->handle, LASZIP_HEIGHTS_AND_CLASSES) != 0 ||
        laszip->open_reader(reader->handle, reader->copy ? copy : las->path, &is_compressed) != 0 ||
        laszip->get_point_pointer(reader->handle, &reader->point) != 0)
        return refuse(reader, error);
    return HYPSO_OK;
}

void laz_close(struct laz_reader *reader)
{
    if (!reader)
        return;
    if (reader->handle) {
        reader->laszip.close_reader(reader->handle);
        reader->laszip.destroy(reader->handle);
    }
    if (reader->copy)
        fclose(reader->copy);
    free(reader);
}

hypso_status laz_read(struct laz_reader *reader, uint8_t *records, size_t count, hypso_error *error)
{
    const struct las_file *las = reader->las;
    for (size_t i = 0; i < count; i++, reader->read++, records += las->point_size) {
        if (reader->laszip.read_point(reader->handle) != 0)
            return refuse(reader, error);
        memcpy(records, reader->point, LAS_AT_FLAGS + 1);
        if (las->format >= LAS_FIRST_WIDE_FORMAT) {
            records[LAS_AT_FLAGS] = reader->point[LASZIP_AT_WIDE_FLAGS] >> 4;
            records[LAS_AT_WIDE_CLASS] = reader->point[LASZIP_AT_WIDE_CLASS];
        }
    }
    return HYPSO_OK;
}
