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
    json_t *row = json_pack("{so s[oooo] ss? ss? sb}", "file", json_text(file->path), "footprint",
                            json_measure(box.west), json_measure(box.south), json_measure(box.east),
                            json_measure(box.north), "modified",
                            *format_date(file->modified, dates[0]) ? dates[0] : NULL, "loaded",
                            *format_date(file->loaded, dates[1]) ? dates[1] : NULL, "resampled",
                            file->resampled);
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
static hypso_status name_files(struct height_sources *sources, hypso_layer *layer,
                               const uint32_t *numbers, struct keyed *order, hypso_error *error)
{
    const size_t count = sources->points.count;
    for (size_t i = 0; i < count; i++)
        order[i] = (struct keyed){sources->points.items[i].layer ? numbers[i] : 0, i};
    key_sort(order, order + count, count);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || order[i].key != order[i - 1].key) {
            TRY(ARRAY_PUSH(&sources->names, NULL, error));
            TRY(source_file_name(layer, (uint32_t)order[i].key,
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
    const hypso_layer_info info = info_of(layer);
    height_sources_free(sources);
    TRY(ARRAY_RESERVE(&sources->points, count, error));
    sources->points.count = count;
    for (size_t i = 0; i < count; i++)
        sources->points.items[i] =
            (struct height_source){isnan(heights[i]) ? NULL : info.name, NULL};
    if (info.kind != HYPSO_LAYER_GRID || count == 0)
        return HYPSO_OK;
    uint32_t *numbers = malloc(count * sizeof *numbers);
    struct keyed *order = malloc(2 * count * sizeof *order);
    hypso_status status = numbers && order
                              ? hypso_source_files_at(layer, points, count, numbers, error)
                              : FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        status = name_files(sources, layer, numbers, order, error);
    free(numbers);
    free(order);
    return status;
}

void height_sources_free(struct height_sources *sources)
{
    for (size_t i = 0; i < sources->names.count; i++)
        free(sources->names.items[i]);
    ARRAY_FREE(&sources->names);
    ARRAY_FREE(&sources->points);
}
