#include "tools/io/inputs/input_kind.h"

#include "tools/io/base/input_file.h"

#include <ctype.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool has_any(const char *path, const char *words, bool (*has)(const char *, const char *))
{
    char word[16];
    for (int length; sscanf(words, "%15s%n", word, &length) == 1; words += length)
        if (has(path, word))
            return true;
    return false;
}

size_t input_name_length(const char *path)
{
    size_t length = strlen(path);
    while (length > 3 && strncasecmp(path + length - 3, ".gz", 3) == 0)
        length -= 3;
    return length;
}

bool input_has_extension(const char *path, const char *extensions)
{
    const size_t length = input_name_length(path);
    const char *dot = memrchr(path, '.', length);
    char extension[16] = "";
    for (size_t i = 0; dot && dot + i < path + length && i < sizeof extension - 1; i++)
        extension[i] = (char)tolower((unsigned char)dot[i]);
    return is_among(extension, extensions);
}

bool input_is_archive(const char *path)
{
    return input_has_extension(path, ".zip .tar .tgz");
}

bool input_names_heights(const char *path)
{
    return input_has_extension(
        path,
        ".tif .tiff .hgt .dt0 .dt1 .dt2 .dem .asc .vrt .img .bil .flt .nc .grd .jp2 .sdat .adf");
}

static bool has_stem(const char *path, const char *stem)
{
    const char *name = basename(path);
    return strcspn(name, ".") == strlen(stem) && strncasecmp(name, stem, strlen(stem)) == 0;
}

enum input_kind input_kind_of(const char *path)
{
    const bool is_text = input_has_extension(path, ".txt .csv");
    if ((is_text || !strchr(basename(path), '.')) &&
        has_any(path,
                "readme read_me license licence copying copyright metadata manifest md5sums "
                "sha256sums checksums",
                has_stem))
        return INPUT_SIDECAR;
    /* Esri's and GRASS's text grids would pass for points with many columns. */
    if (input_has_extension(path, ".txt") && has_any(path, "ncols nrows north:", input_starts_with))
        return INPUT_RASTER;
    if (is_text || strcmp(path, "-") == 0 || input_has_extension(path, ".las .laz .xyz .tsv .pts"))
        return INPUT_POINTS;
    if (input_has_extension(
            path, ".geojson .geojsonl .json .shp .gpkg .kml .kmz .gml .gpx .fgb .dxf .tab .mif "
                  ".sqlite .osm .pbf .gdb .gdb/"))
        return INPUT_VECTORS;
    if (input_has_extension(
            path,
            ".xml .ovr .msk .aux .rrd .prj .tfw .tifw .wld .pgw .jgw .j2w .blw .hdr .stx .clr "
            ".sgrd .mgrd .rdc .dbf .shx .cpg .qix .sbn .sbx .qml .qmd .md .pdf .htm .html .md5 "
            ".sha256 .log .ini .db .dmw .sch .nit .dir .doc .docx .xls .xlsx .sld .lyr .lax .meta "
            ".hypso .hypso-lock"))
        return INPUT_SIDECAR;
    return INPUT_RASTER;
}

bool input_needs_ogr(const char *path)
{
    return input_kind_of(path) == INPUT_VECTORS || input_has_extension(path, ".zip .vrt") ||
           (input_is_virtual(path) && input_kind_of(path) != INPUT_POINTS);
}

bool input_is_virtual(const char *path)
{
    const bool has_drive = path[0] && path[1] == ':';
    return (strncmp(path, "/vsi", 4) == 0 || (strchr(path, ':') && !has_drive)) &&
           access(path, F_OK) != 0;
}

bool input_is_bundle(const char *folder)
{
    char header[PATH_MAX];
    snprintf(header, sizeof header, "%s/hdr.adf", folder);
    return input_has_extension(folder, ".gdb .gdb/ .zarr .zarr/") || access(header, F_OK) == 0;
}

bool input_starts_with(const char *path, const char *text)
{
    struct stat about;
    if (stat(path, &about) == 0 ? !S_ISREG(about.st_mode) : strncmp(path, "/vsi", 4) != 0)
        return false;
    struct input_file file;
    char start[16] = "";
    size_t length = 0;
    const bool is_read =
        input_file_open(&file, path, false, NULL) == HYPSO_OK &&
        input_file_read(&file, 0, start, sizeof start - 1, &length, NULL) == HYPSO_OK;
    input_file_close(&file);
    return is_read && length >= strlen(text) && strncasecmp(start, text, strlen(text)) == 0;
}
