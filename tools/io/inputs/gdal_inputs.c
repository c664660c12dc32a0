#include "tools/io/inputs/gdal_inputs.h"

#include "tools/io/base/gdal_support.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <ogr_api.h>
#include <sys/stat.h>

struct walker {
    const struct archive_walk *walk;
    const char *outermost;
    double bytes_left;
    size_t members;
};

struct archive_member {
    char *name;
    uint64_t size;
};

typedef ARRAY(struct archive_member) member_list;

static hypso_status refuse_damage(const char *path, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_INPUT,
                "cannot read %s: it is truncated, damaged or empty; fetch it again", path);
}

static hypso_status spend(struct walker *walker, uint64_t bytes, hypso_error *error)
{
    walker->bytes_left -= (double)bytes;
    if (walker->bytes_left < 0)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s unpacks to more than the limit of 1G plus %d times its size; if that is "
                    "right, unpack it yourself",
                    walker->outermost, MAX_ARCHIVE_EXPANSION);
    return control_check(walker->walk->control, error);
}

/* Only reading a gzipped file shows its size, and whether it is whole. */
static hypso_status read_through(struct walker *walker, const char *path, const char *unpacked,
                                 hypso_error *error)
{
    char bytes[1 << 16];
    CPLErrorReset();
    VSILFILE *file = VSIFOpenL(unpacked, "rb");
    if (!file)
        return refuse_damage(path, error);
    hypso_status status = HYPSO_OK;
    for (size_t got; status == HYPSO_OK && (got = VSIFReadL(bytes, 1, sizeof bytes, file)) > 0;)
        status = spend(walker, got, error);
    (void)VSIFCloseL(file);
    return status == HYPSO_OK && CPLGetLastErrorType() >= CE_Failure ? refuse_damage(path, error)
                                                                     : status;
}

/* GDAL lists a tar as far as it goes. A whole one ends in a block of zeros. */
static bool tar_is_whole(const char *path)
{
    static const char ZEROS[512];
    char last[sizeof ZEROS];
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (!file)
        return false;
    const vsi_l_offset size = VSIFSeekL(file, 0, SEEK_END) == 0 ? VSIFTellL(file) : 0;
    const bool is_whole = size >= sizeof last && size % sizeof last == 0 &&
                          VSIFSeekL(file, size - sizeof last, SEEK_SET) == 0 &&
                          VSIFReadL(last, sizeof last, 1, file) == 1 &&
                          memcmp(last, ZEROS, sizeof last) == 0;
    (void)VSIFCloseL(file);
    return is_whole;
}

/* Cuts a member's name down to the folder that is one data set, if it lies in one. False for the
 * hidden files, and for the parts of an ArcInfo grid but its header. */
static bool name_data_set(char *name)
{
    if (strstr(name, "__MACOSX") || strstr(name, "/.") || (name[0] == '.' && name[1] != '/'))
        return false;
    for (char *slash = name; (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        if (input_has_extension(name, ".gdb .zarr"))
            return true;
    }
    return !has_extension(name, ".adf") || strcasecmp(basename(name), "hdr.adf") == 0;
}

static hypso_status list_member(struct walker *walker, const VSIDIREntry *entry,
                                member_list *members, hypso_error *error)
{
    if (++walker->members > MAX_ARCHIVE_MEMBERS)
        return FAIL(error, HYPSO_ERROR_LIMIT, "%s is past the limit of %d files in an archive",
                    walker->outermost, MAX_ARCHIVE_MEMBERS);
    TRY(spend(walker, entry->nSize, error));
    TRY(ARRAY_RESERVE(members, members->count + 1, error));
    char *name = strdup(entry->pszName);
    if (!name)
        return FAIL_MEMORY(error);
    if (name_data_set(name))
        members->items[members->count++] = (struct archive_member){name, entry->nSize};
    else
        free(name);
    return HYPSO_OK;
}

static hypso_status list_members(struct walker *walker, const char *path, const char *root,
                                 member_list *members, hypso_error *error)
{
    VSIDIR *listing = VSIOpenDir(root, -1, NULL);
    if (!listing)
        return refuse_damage(path, error);
    hypso_status status = HYPSO_OK;
    for (const VSIDIREntry *entry; status == HYPSO_OK && (entry = VSIGetNextDirEntry(listing));)
        if (!S_ISDIR(entry->nMode))
            status = list_member(walker, entry, members, error);
    VSICloseDir(listing);
    return status;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct archive_member *)a)->name,
                  ((const struct archive_member *)b)->name);
}

static hypso_status refuse_depth(const struct walker *walker, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "%s is past the limit of %d archives within each other; unpack the outer ones",
                walker->outermost, MAX_ARCHIVE_DEPTH);
}

/* Gives the path of what lies inside each ".gz" at the end of a name. */
static hypso_status gunzip(struct walker *walker, const char *path, unsigned *depth,
                           char unpacked[PATH_MAX], hypso_error *error)
{
    static const char PREFIX[] = "/vsigzip/";
    const size_t layers =
        strlen(path + input_name_length(path)) / strlen(".gz") + has_extension(path, ".tgz");
    if (*depth + layers > MAX_ARCHIVE_DEPTH || strlen(path) + layers * sizeof PREFIX >= PATH_MAX)
        return refuse_depth(walker, error);
    *depth += (unsigned)layers;
    char *end = unpacked;
    strcpy(end, path);
    for (size_t i = 0; i < layers; i++) {
        end = stpcpy(end, PREFIX);
        strcpy(end, path);
        if (!walker->walk->is_glance)
            TRY(read_through(walker, path, unpacked, error));
    }
    return HYPSO_OK;
}

static hypso_status walk_archive(struct walker *walker, const char *path, unsigned depth,
                                 hypso_error *error);

static hypso_status visit_members(struct walker *walker, const char *root,
                                  const member_list *members, unsigned depth, hypso_error *error)
{
    bool has_entered = false;
    for (size_t i = 0; i < members->count; i++) {
        const struct archive_member *member = &members->items[i];
        char path[PATH_MAX];
        char unpacked[PATH_MAX];
        if (i > 0 && strcmp(member->name, member[-1].name) == 0)
            continue;
        if (snprintf(path, sizeof path, "%s/%s", root, member->name) >= PATH_MAX)
            return FAIL(error, HYPSO_ERROR_LIMIT, "%s has a member whose name is too long",
                        walker->outermost);
        if (!input_is_archive(path)) {
            TRY(gunzip(walker, path, &(unsigned){depth}, unpacked, error));
            TRY(walker->walk->visit(walker->walk->context, path, member->size, error));
        } else if (!has_entered || !walker->walk->is_glance) {
            has_entered = true;
            TRY(walk_archive(walker, path, depth, error));
        }
    }
    return HYPSO_OK;
}

static hypso_status walk_archive(struct walker *walker, const char *path, unsigned depth,
                                 hypso_error *error)
{
    const bool is_zip = input_has_extension(path, ".zip");
    char unpacked[PATH_MAX];
    char root[PATH_MAX + 16];
    TRY(gunzip(walker, path, &depth, unpacked, error));
    if (depth >= MAX_ARCHIVE_DEPTH)
        return refuse_depth(walker, error);
    if (!is_zip && !walker->walk->is_glance && !tar_is_whole(unpacked))
        return refuse_damage(path, error);
    /* GDAL gunzips a tar by itself. Braces tell it where the name of an inner archive ends. */
    const bool unzips_itself = has_extension(path, ".tar.gz") || has_extension(path, ".tgz");
    const char *name = unzips_itself ? path : unpacked;
    const bool is_inner = strncmp(name, "/vsi", 4) == 0;
    snprintf(root, sizeof root, "/vsi%s/%s%s%s", is_zip ? "zip" : "tar", is_inner ? "{" : "", name,
             is_inner ? "}" : "");
    member_list members = {0};
    hypso_status status = list_members(walker, path, root, &members, error);
    if (status == HYPSO_OK && members.count > 0) {
        qsort(members.items, members.count, sizeof *members.items, by_name);
        status = visit_members(walker, root, &members, depth + 1, error);
    }
    for (size_t i = 0; i < members.count; i++)
        free(members.items[i].name);
    free(members.items);
    return status;
}

hypso_status archive_walk(const char *path, const struct archive_walk *walk, hypso_error *error)
{
    GDAL_SCOPE();
    VSIStatBufL about;
    if (VSIStatL(path, &about) != 0)
        return refuse_damage(path, error);
    struct walker walker = {walk, path,
                            ARCHIVE_ALLOWANCE + MAX_ARCHIVE_EXPANSION * (double)about.st_size, 0};
    return walk_archive(&walker, path, 0, error);
}

enum input_kind geopackage_kind(const char *path)
{
    GDAL_SCOPE();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_RASTER | GDAL_OF_VECTOR,
                                   (const char *const[]){"GPKG", NULL}, NULL, NULL);
    if (!file)
        return INPUT_VECTORS;
    bool is_raster =
        GDALGetRasterCount(file) > 0 || CSLCount(GDALGetMetadata(file, "SUBDATASETS")) > 0;
    for (int i = 0; i < GDALDatasetGetLayerCount(file); i++)
        is_raster &= OGR_L_GetGeomType(GDALDatasetGetLayer(file, i)) == wkbNone;
    GDALClose(file);
    return is_raster ? INPUT_RASTER : INPUT_VECTORS;
}
