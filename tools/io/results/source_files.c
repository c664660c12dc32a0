#include "tools/io/results/source_files.h"

#include "storage/base/key_sort.h"
#include "tools/io/base/json.h"
#include "tools/io/text/csv.h"

#include <time.h>

enum { DATE_SIZE = 64 };

struct file_listing {
    FILE *out;
    const char *layer;
    uint32_t count;
};

/* ISO 8601, in UTC; empty if it is unknown. */
static const char *format_date(int64_t seconds, char text[DATE_SIZE])
{
    struct tm parts;
    if (seconds == 0 || !gmtime_r(&(time_t){seconds}, &parts) ||
        !strftime(text, DATE_SIZE, "%Y-%m-%dT%H:%M:%SZ", &parts))
        *text = '\0';
    return text;
}

static hypso_status put_json(void *context, const hypso_source_file *file, hypso_error *error)
{
    struct file_listing *listing = context;
    const hypso_box box = file->footprint;
    char dates[2][DATE_SIZE];
    json_t *row = json_pack(
        "{so so ss? ss? sb}", "file", json_text(file->path), "footprint", box_to_json(box),
        "modified", *format_date(file->modified, dates[0]) ? dates[0] : NULL, "loaded",
        *format_date(file->loaded, dates[1]) ? dates[1] : NULL, "resampled", file->resampled);
    char *text = json_dumps(row, JSON_REAL_PRECISION(15));
    json_decref(row);
    if (!text)
        return FAIL_MEMORY(error);
    fprintf(listing->out, "%s\n%s", listing->count++ ? "," : "", text);
    free(text);
    return HYPSO_OK;
}

static hypso_status put_csv(void *context, const hypso_source_file *file, hypso_error *error)
{
    (void)error;
    struct file_listing *listing = context;
    const hypso_box box = file->footprint;
    char dates[2][DATE_SIZE];
    csv_put(listing->out, listing->layer);
    putc(',', listing->out);
    csv_put(listing->out, file->path);
    fprintf(listing->out, ",%.11g,%.11g,%.11g,%.11g,%s,%s,%s\n", box.west, box.south, box.east,
            box.north, format_date(file->modified, dates[0]), format_date(file->loaded, dates[1]),
            file->resampled ? "yes" : "no");
    listing->count++;
    return HYPSO_OK;
}

hypso_status source_files_write(hypso_layer *layer, FILE *file, bool json, uint32_t *count,
                                hypso_error *error)
{
    struct file_listing listing = {file, info_of(layer).name, 0};
    fputs(json ? "[" : "", file);
    TRY(hypso_source_files(layer, 1, UINT32_MAX, json ? put_json : put_csv, &listing, error));
    fputs(json ? "]" : "", file);
    *count = listing.count;
    return HYPSO_OK;
}

static hypso_status copy_path(void *context, const hypso_source_file *file, hypso_error *error)
{
    char **name = context;
    *name = strdup(file->path);
    return *name ? HYPSO_OK : FAIL_MEMORY(error);
}

hypso_status source_file_name(hypso_layer *layer, uint32_t number, char **name, hypso_error *error)
{
    *name = NULL;
    if (number == HYPSO_SOURCE_FILLED)
        return copy_path(name, &(hypso_source_file){.path = "(filled)"}, error);
    return hypso_source_files(layer, number, number, copy_path, name, error);
}

/* Reads each file's name once. `order` has room for twice the points. */
/* Space for one item of each for every point. */
struct source_search {
    hypso_point *points;
    double *heights;
    uint8_t *members;
    uint32_t *numbers;
    struct keyed *order; /* twice as many */
};

/* Names the layer and the files of the points that one member gave their heights. */
static hypso_status name_files(struct height_sources *sources, hypso_layer *layer, size_t index,
                               const hypso_point *points, const double *heights,
                               struct source_search search, hypso_error *error)
{
    hypso_layer *member = hypso_surface_member(layer, index);
    const hypso_layer_info info = info_of(member);
    struct keyed *order = search.order;
    size_t count = 0;
    for (size_t i = 0; i < sources->points.count; i++)
        if (search.members[i] == index && !isnan(heights[i])) {
            sources->points.items[i].layer = info.name;
            search.points[count] = points[i];
            order[count++].value = i;
        }
    if (info.kind != HYPSO_LAYER_GRID || count == 0)
        return HYPSO_OK;
    TRY(hypso_surface_move(layer, index, false, search.points, count, error));
    TRY(hypso_source_files_at(member, search.points, count, search.numbers, error));
    for (size_t i = 0; i < count; i++)
        order[i].key = search.numbers[i];
    key_sort(order, order + count, count);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || order[i].key != order[i - 1].key) {
            TRY(ARRAY_PUSH(&sources->names, NULL, error));
            TRY(source_file_name(member, (uint32_t)order[i].key,
                                 &sources->names.items[sources->names.count - 1], error));
        }
        sources->points.items[order[i].value].file = sources->names.items[sources->names.count - 1];
    }
    return HYPSO_OK;
}

hypso_status height_sources_find(struct height_sources *sources, hypso_layer *layer,
                                 const hypso_point *points, const double *heights, size_t count,
                                 hypso_error *error)
{
    height_sources_free(sources);
    if (count == 0)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&sources->points, count, error));
    sources->points.count = count;
    memset(sources->points.items, 0, count * sizeof *sources->points.items);
    const struct source_search search = {
        malloc(count * sizeof *search.points), malloc(count * sizeof *search.heights),
        calloc(count, sizeof *search.members), malloc(count * sizeof *search.numbers),
        malloc(2 * count * sizeof *search.order)};
    hypso_status status =
        search.points && search.heights && search.members && search.numbers && search.order
            ? HYPSO_OK
            : FAIL_MEMORY(error);
    const hypso_elevation_options options = {sizeof options, sources->interpolation,
                                             .members = search.members};
    if (status == HYPSO_OK && hypso_surface_member(layer, 1))
        status = hypso_elevations(layer, &options, points, count, search.heights, error);
    for (size_t i = 0; status == HYPSO_OK && hypso_surface_member(layer, i); i++)
        status = name_files(sources, layer, i, points, heights, search, error);
    free(search.points);
    free(search.heights);
    free(search.members);
    free(search.numbers);
    free(search.order);
    return status;
}

void height_sources_free(struct height_sources *sources)
{
    for (size_t i = 0; i < sources->names.count; i++)
        free(sources->names.items[i]);
    ARRAY_FREE(&sources->names);
    ARRAY_FREE(&sources->points);
}
