#include "tools/common/inputs.h"

#include <dirent.h>
#include <sys/stat.h>

enum { DEEPEST = 32 };

const char *const INPUT_KIND_NAMES[] = {"grid", "points", "vectors", NULL};

static bool has_any_extension(const char *path, const char *extensions)
{
    char one[16];
    for (int length; sscanf(extensions, "%15s%n", one, &length) == 1; extensions += length)
        if (has_extension(path, one))
            return true;
    return false;
}

enum input_kind input_kind_of(const char *path)
{
    if (has_any_extension(path, ".las .laz .xyz .csv .tsv .txt .pts"))
        return INPUT_POINTS;
    if (has_any_extension(path, ".geojson .geojsonl .json .shp .gpkg .kml .kmz .gml .gpx .fgb .dxf "
                                ".tab .mif .sqlite .osm .pbf"))
        return INPUT_VECTORS;
    if (has_any_extension(path,
                          ".xml .ovr .msk .aux .rrd .prj .tfw .tifw .wld .pgw .jgw .j2w .blw .hdr "
                          ".stx .clr .sgrd .mgrd .rdc .dbf .shx .cpg .qix .sbn .sbx .qml .qmd .md "
                          ".pdf .htm .html .md5 .sha256 .log .ini .db .jpg .jpeg .num .lax .meta "
                          ".hypso .hypso-lock"))
        return INPUT_SIDECAR;
    return INPUT_RASTER;
}

static bool may_be(const char *path, enum input_kind kind)
{
    const enum input_kind found = input_kind_of(path);
    return found == kind || (kind == INPUT_POINTS && found == INPUT_VECTORS);
}

static hypso_status add_file(struct inputs *inputs, const char *path, bool named,
                             hypso_error *error)
{
    TRY(LIST_RESERVE(&inputs->files, inputs->files.count + 1, error));
    char *copy = strdup(path);
    if (!copy)
        return FAIL_MEMORY(error);
    inputs->files.items[inputs->files.count++] = (struct input){copy, named};
    return HYPSO_OK;
}

static int is_shown(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && strcmp(entry->d_name, "__MACOSX") != 0;
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static hypso_status add_path(struct inputs *inputs, const char *path, enum input_kind kind,
                             unsigned depth, hypso_error *error)
{
    struct stat status;
    /* GDAL has names of its own, such as /vsizip/a.zip/b.tif and NETCDF:file:variable. */
    if (stat(path, &status) != 0)
        return depth == 0 && (strncmp(path, "/vsi", 4) == 0 || strchr(path, ':'))
                   ? add_file(inputs, path, true, error)
                   : FAIL_SYSTEM(error, "read", path);
    if (!S_ISDIR(status.st_mode))
        return depth == 0 || may_be(path, kind) ? add_file(inputs, path, depth == 0, error)
                                                : HYPSO_OK;
    if (depth >= DEEPEST)
        return FAIL(error, HYPSO_ERROR_LIMIT, "%s is more than %d folders deep", path, DEEPEST);
    struct dirent **entries;
    int count = scandir(path, &entries, is_shown, by_name);
    if (count < 0)
        return FAIL_SYSTEM(error, "read", path);
    hypso_status result = HYPSO_OK;
    for (int i = 0; i < count; i++) {
        char inner[PATH_MAX];
        snprintf(inner, sizeof inner, "%s%s%s", path, has_extension(path, "/") ? "" : "/",
                 entries[i]->d_name);
        if (result == HYPSO_OK)
            result = add_path(inputs, inner, kind, depth + 1, error);
        free(entries[i]);
    }
    free(entries);
    return result;
}

static hypso_status add_list(struct inputs *inputs, const char *path, enum input_kind kind,
                             hypso_error *error)
{
    FILE *list = fopen(path, "re");
    if (!list)
        return FAIL_SYSTEM(error, "read", path);
    hypso_status status = HYPSO_OK;
    for (char line[PATH_MAX]; status == HYPSO_OK && fgets(line, sizeof line, list);) {
        line[strcspn(line, "\r\n")] = '\0';
        if (line[0])
            status = add_path(inputs, line, kind, 0, error);
    }
    fclose(list);
    return status;
}

hypso_status inputs_expand(char *const *operands, size_t count, enum input_kind kind,
                           struct inputs *inputs, hypso_error *error)
{
    for (size_t i = 0; i < count; i++) {
        size_t before = inputs->files.count;
        TRY(operands[i][0] == '@' ? add_list(inputs, operands[i] + 1, kind, error)
                                  : add_path(inputs, operands[i], kind, 0, error));
        if (inputs->files.count == before)
            return FAIL(error, HYPSO_ERROR_INPUT, "%s holds no files to load as %s", operands[i],
                        INPUT_KIND_NAMES[kind]);
    }
    return HYPSO_OK;
}

void inputs_free(struct inputs *inputs)
{
    for (size_t i = 0; i < inputs->files.count; i++)
        free(inputs->files.items[i].path);
    free(inputs->files.items);
    *inputs = (struct inputs){0};
}

enum input_kind inputs_guess(const char *as, char *const *operands, size_t count)
{
    for (enum input_kind kind = INPUT_RASTER; as && INPUT_KIND_NAMES[kind]; kind++)
        if (strcmp(as, INPUT_KIND_NAMES[kind]) == 0)
            return kind;
    /* Text files lie beside all kinds of data, so points come last. */
    static const enum input_kind ORDER[] = {INPUT_RASTER, INPUT_VECTORS, INPUT_POINTS};
    enum input_kind guess = INPUT_SIDECAR;
    for (size_t i = 0; !as && count > 0 && guess == INPUT_SIDECAR && i < COUNT_OF(ORDER); i++) {
        struct inputs inputs = {0};
        if (inputs_expand(operands, 1, ORDER[i], &inputs, NULL) == HYPSO_OK)
            for (size_t j = 0; guess == INPUT_SIDECAR && j < inputs.files.count; j++) {
                const struct input *file = &inputs.files.items[j];
                const char *slash = strrchr(file->path, '/');
                if (file->named || strchr(slash ? slash : file->path, '.'))
                    guess = input_kind_of(file->path);
            }
        inputs_free(&inputs);
    }
    return guess == INPUT_SIDECAR ? INPUT_RASTER : guess;
}
