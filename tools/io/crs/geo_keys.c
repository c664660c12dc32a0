/* The CRSs that only GDAL reads. It knows every GeoTIFF key, but reads them only from a TIFF, so
 * they get one of one pixel. */
#include "tools/io/base/gdal_support.h"
#include "tools/io/crs/file_crs.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>

enum { ASCII = 2, SHORT = 3, LONG = 4, DOUBLE = 12, FIRST_GEO_TAG = 34735, KEY_SIZE = 8 };
enum { HEADER_SIZE = 8, DATA_START = 256 };

struct tiff_entry {
    uint16_t tag, type;
    uint32_t count, value;
};

/* Writers of LAS pad the directory with keys of zeros, and do not always count the rest rightly. */
static size_t copy_directory(const struct geo_keys *keys, uint8_t *copy)
{
    size_t size = 0;
    for (size_t at = 0; at + KEY_SIZE <= keys->size[GEO_DIRECTORY]; at += KEY_SIZE) {
        const uint8_t *key = keys->data[GEO_DIRECTORY] + at;
        if (at == 0 || key[0] || key[1]) {
            memcpy(copy + size, key, KEY_SIZE);
            size += KEY_SIZE;
        }
    }
    const uint16_t count = (uint16_t)(size / KEY_SIZE - 1);
    memcpy(copy + KEY_SIZE - sizeof count, &count, sizeof count);
    return size;
}

/* LAS parts texts with zeros, and TIFF with bars. */
static size_t copy_text(const struct geo_keys *keys, uint8_t *copy)
{
    for (size_t i = 0; i < keys->size[GEO_TEXT]; i++)
        copy[i] = keys->data[GEO_TEXT][i] ? keys->data[GEO_TEXT][i] : '|';
    return keys->size[GEO_TEXT] + 1;
}

static size_t write_tiff(const struct geo_keys *keys, uint8_t *tiff)
{
    static const uint8_t HEADER[HEADER_SIZE] = {'I', 'I', 42, 0, HEADER_SIZE};
    static const uint16_t TYPES[GEO_TAGS] = {SHORT, DOUBLE, ASCII};
    static const size_t ITEM_SIZES[GEO_TAGS] = {2, 8, 1};
    /* Width, height, bits, grey scale, and the place and size of the one strip. */
    struct tiff_entry entries[6 + GEO_TAGS] = {{256, SHORT, 1, 1},         {257, SHORT, 1, 1},
                                               {258, SHORT, 1, 8},         {262, SHORT, 1, 1},
                                               {273, LONG, 1, DATA_START}, {279, LONG, 1, 1}};
    uint16_t count = 6;
    size_t end = DATA_START;
    for (int tag = 0; tag < GEO_TAGS; tag++) {
        size_t size = keys->size[tag];
        if (size < ITEM_SIZES[tag])
            continue;
        if (tag == GEO_DOUBLES)
            memcpy(tiff + end, keys->data[tag], size);
        else
            size = tag == GEO_TEXT ? copy_text(keys, tiff + end) : copy_directory(keys, tiff + end);
        struct tiff_entry *entry = &entries[count++];
        *entry = (struct tiff_entry){(uint16_t)(FIRST_GEO_TAG + tag), TYPES[tag],
                                     (uint32_t)(size / ITEM_SIZES[tag]), (uint32_t)end};
        if (size <= sizeof entry->value)
            memcpy(&entry->value, tiff + end, sizeof entry->value);
        end += size;
    }
    memcpy(tiff, HEADER, HEADER_SIZE);
    memcpy(tiff + HEADER_SIZE, &count, sizeof count);
    memcpy(tiff + HEADER_SIZE + sizeof count, entries, count * sizeof *entries);
    return end;
}

hypso_status geo_keys_wkt(const struct geo_keys *keys, char **wkt, hypso_error *error)
{
    static const char *const DRIVERS[] = {"GTiff", NULL};
    char name[64];
    snprintf(name, sizeof name, "/vsimem/geo-keys-%p.tif", (const void *)keys);
    *wkt = NULL;
    if (keys->size[GEO_DIRECTORY] < 2 * (size_t)KEY_SIZE)
        return HYPSO_OK;
    uint8_t *tiff =
        calloc(1, DATA_START + keys->size[0] + keys->size[1] + keys->size[2] + KEY_SIZE);
    if (!tiff)
        return FAIL_MEMORY(error);
    GDAL_SCOPE();
    VSIFCloseL(VSIFileFromMemBuffer(name, tiff, write_tiff(keys, tiff), FALSE));
    GDALDatasetH file = GDALOpenEx(name, GDAL_OF_RASTER, DRIVERS, NULL, NULL);
    hypso_status status = file ? gdal_wkt(GDALGetSpatialRef(file), wkt, error)
                               : gdal_failure("read", "its GeoTIFF keys", error);
    if (file)
        GDALClose(file);
    VSIUnlink(name);
    free(tiff);
    return status;
}

hypso_status arcinfo_prj_wkt(const char *path, const char *text, char **wkt, hypso_error *error)
{
    GDAL_SCOPE();
    char **lines = CSLTokenizeString2(text, "\n", 0);
    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);
    const bool is_known = OSRImportFromESRI(system, lines) == OGRERR_NONE && !OSRIsLocal(system);
    const hypso_status status =
        is_known ? gdal_wkt(system, wkt, error)
                 : FAIL(error, HYPSO_ERROR_INPUT,
                        "%s names no CRS that GDAL knows; `assign_crs` overrules it", path);
    OSRRelease(system);
    CSLDestroy(lines);
    return status;
}
