/* Reading observers and targets. A target travels as an observer until it is handed over. */
#include "storage/base/hash_map.h"
#include "tools/io/points/observer_columns.h"

#include <inttypes.h>

struct id_source {
    uint64_t key, value; /* an id's hash, and the number from 1 of the first file that has it */
};

struct place_reader {
    const hypso_layer *layer;
    enum place_role role;
    hypso_observer model;
    hypso_observer_fn *visit;
    void *context;
    double *weight; /* NULL, or where each place's goes before it is visited */

    hypso_place_sources sources;
    struct transform *transform;
    uint64_t count, skipped;
    unsigned left; /* what any place has taken from the model, as observer_columns_left() */
    HASH_MAP(struct id_source) ids;

    /* Of the current file. */
    struct places places;
    uint64_t file_number, renamed;
    double walked; /* metres along its lines to the current place; NaN in a file of points */
};

static const char *noun_of(const struct place_reader *reader)
{
    return reader->weight ? "place" : reader->role == ROLE_TARGET ? "target" : "observer";
}

static int stem_of(const char *path, const char **stem)
{
    *stem = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    return (int)MIN(strcspn(*stem, "."), 60);
}

enum { ID_ROOM = 2 * HYPSO_MOST_ID_BYTES };

static hypso_status choose_id(struct place_reader *reader, const char *given, char id[ID_ROOM],
                              hypso_error *error)
{
    reader->count++;
    if (given)
        snprintf(id, ID_ROOM, "%s", given);
    else
        snprintf(id, ID_ROOM, "%" PRIu64, reader->count);
    if (reader->sources.file_count + reader->sources.along_count == 1)
        return HYPSO_OK;
    uint64_t key = 0;
    for (const char *at = id; *at; at++)
        key = hash_word(key + (unsigned char)*at);
    TRY(HASH_RESERVE(&reader->ids, 1, error));
    struct id_source *first = HASH_ADD(&reader->ids, &key);
    first->value = first->value ? first->value : reader->file_number;
    if (first->value == reader->file_number)
        return HYPSO_OK;
    char plain[ID_ROOM];
    const char *stem;
    const int length = stem_of(reader->places.file->path, &stem);
    memcpy(plain, id, sizeof plain);
    snprintf(id, ID_ROOM, "%.*s:%s", length, stem, plain);
    reader->renamed++;
    return HYPSO_OK;
}

static hypso_status blame_place(const struct place_reader *reader, hypso_status status,
                                hypso_error *error)
{
    if (isnan(reader->walked))
        return point_table_blame(reader->places.table, status, error);
    return FAIL(error, status, "%s, after %.10g m: %s", reader->places.file->path, reader->walked,
                error->message);
}

static hypso_status refuse_position(hypso_point3 given, hypso_error *error)
{
    return FAIL(
        error, HYPSO_ERROR_OUTSIDE,
        "%.10g,%.10g cannot be moved into the layer's CRS; say what CRS it is in with `crs`",
        given.x, given.y);
}

/* `given` is its position as the file has it. */
static hypso_status hand_over(struct place_reader *reader, hypso_observer place, hypso_point3 given,
                              hypso_error *error)
{
    char id[ID_ROOM];
    TRY(control_check(reader->sources.control, error));
    TRY(choose_id(reader, place.id, id, error));
    place.id = id;
    hypso_status status = HYPSO_OK;
    if (isnan(place.at.x))
        status = refuse_position(given, error);
    else if (place.height < 0)
        status =
            FAIL(error, HYPSO_ERROR_INPUT, "the height must be 0 or more, and is %g", place.height);
    else
        status = reader->visit(reader->context, &place, error);
    if (status == HYPSO_OK)
        return HYPSO_OK;
    /* The file is at fault, not the call. */
    status =
        blame_place(reader, status == HYPSO_ERROR_ARGUMENT ? HYPSO_ERROR_INPUT : status, error);
    if (status != HYPSO_ERROR_OUTSIDE)
        return status;
    if (!reader->sources.skip_invalid)
        return FAIL(error, status, "%s; `skip_invalid` goes on without such %ss", error->message,
                    noun_of(reader));
    notes_add(&reader->sources.notes, "skipped the %s '%s': %s", noun_of(reader), id,
              error->message);
    reader->skipped++;
    return HYPSO_OK;
}

static hypso_status read_points(struct place_reader *reader, hypso_error *error)
{
    struct observer_columns columns = {.is_weighed = reader->weight};
    TRY(observer_columns_find(&columns, &reader->places, reader->role,
                              reader->sources.ids_from_names, error));
    for (;;) {
        const struct point_row *row;
        hypso_observer place = reader->model;
        TRY(places_next(&reader->places, &row, &place.at, error));
        if (!row)
            return HYPSO_OK;
        TRY(observer_columns_read(&columns, reader->places.table, row, &place, error));
        reader->left |= observer_columns_left(&columns, row);
        if (reader->weight) {
            *reader->weight = columns.weight == NO_COLUMN ? 1 : NAN;
            TRY(point_table_number(reader->places.table, columns.weight, reader->weight, error));
        }
        TRY(hand_over(reader, place, row->point, error));
    }
}

/* The count of metres runs on from one line to the next, so that each place stands for as much of
 * a network as any other, however it is cut into features. */
static hypso_status walk_lines(struct place_reader *reader, hypso_error *error)
{
    const double every = reader->sources.every, rounding = 1e-4;
    const bool is_one_line = places_are_text(reader->places.file->path);
    uint64_t placed = 0, line = 0;
    double length = 0;
    reader->left = ~0U;
    for (hypso_point from = {NAN, NAN}, to;; from = to) {
        const struct point_row *row;
        TRY(places_next(&reader->places, &row, &to, error));
        if (!row)
            return HYPSO_OK;
        if (isnan(to.x))
            return point_table_blame(reader->places.table, refuse_position(row->point, error),
                                     error);
        if (isnan(from.x) || (!is_one_line && row->line != line))
            from = to;
        line = row->line;
        const double step = hypso_layer_distance(reader->layer, from, to), start = length;
        length += step;
        if (!(length / every < INT32_MAX))
            return FAIL(error, HYPSO_ERROR_LIMIT,
                        "the lines of %s would have more than 2^31 places; raise `every`",
                        reader->places.file->path);
        for (; (reader->walked = (double)placed * every) <= length + rounding; placed++) {
            hypso_observer place = reader->model;
            place.at =
                reader->walked < length
                    ? hypso_layer_between(reader->layer, from, to, (reader->walked - start) / step)
                    : to;
            TRY(hand_over(reader, place, row->point, error));
        }
    }
}

static hypso_status read_file(struct place_reader *reader, const char *path, bool has_lines,
                              hypso_text_options text, hypso_error *error)
{
    if (has_lines && reader->sources.file_count > 0)
        text.columns = NULL;
    struct place_file file;
    TRY(place_file_init(&file, path, &text, reader->sources.notes, error));
    file.has_crs = reader->sources.crs != NULL;
    file.transform = reader->transform;
    file.has_lines = has_lines;
    reader->file_number++;
    reader->renamed = 0;
    reader->walked = NAN;
    const uint64_t before = reader->count;
    hypso_status status = places_open(&reader->places, &file, reader->layer,
                                      has_lines ? POINTS_XY : POINTS_NAMED, error);
    if (status == HYPSO_OK)
        status = (has_lines ? walk_lines : read_points)(reader, error);
    places_close(&reader->places);
    reader->places = (struct places){0};
    TRY(status);
    if (reader->count == before)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no %ss", path,
                    has_lines ? "line" : noun_of(reader));
    const char *stem;
    const int length = stem_of(path, &stem);
    if (reader->renamed > 0)
        notes_add(&reader->sources.notes,
                  "%s: an earlier file has %" PRIu64 " of its ids too, so those start with '%.*s:'",
                  path, reader->renamed, length, stem);
    return HYPSO_OK;
}

static const char *path_of(const hypso_place_sources *sources, size_t index)
{
    return index < sources->file_count ? sources->files[index]
                                       : sources->along[index - sources->file_count];
}

static hypso_status read_files(struct place_reader *reader, hypso_error *error)
{
    const hypso_place_sources *sources = &reader->sources;
    const size_t count = sources->file_count + sources->along_count;
    if (count == 0)
        return FAIL_USAGE(error, "no file of %ss is given", noun_of(reader));
    if (sources->along_count > 0)
        TRY(require_range("`every`", sources->every, 1e-3, 1e8, error));
    bool has_text = false;
    for (size_t i = 0; i < count; i++) {
        has_text |= places_are_text(path_of(sources, i));
        for (size_t before = 0; before < i; before++)
            if ((before < sources->file_count) == (i < sources->file_count) &&
                strcmp(path_of(sources, before), path_of(sources, i)) == 0)
                return FAIL_USAGE(error, "%s is given twice", path_of(sources, i));
    }
    hypso_text_options text = HYPSO_TEXT_DEFAULTS;
    TRY(options_adopt(&text, sources->text, error));
    const hypso_text_options only_columns = {sizeof text, .columns = text.columns};
    const hypso_crs crs = crs_of(reader->layer);
    TRY(transform_open(sources->crs, &crs, &reader->transform, error));
    for (size_t i = 0; i < count; i++) {
        const char *path = path_of(sources, i);
        TRY(read_file(reader, path, i >= sources->file_count,
                      has_text && !places_are_text(path) ? only_columns : text, error));
    }
    if (reader->skipped == reader->count)
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "none of the %" PRIu64 " %ss has ground",
                    reader->count, noun_of(reader));
    return HYPSO_OK;
}

static hypso_status read_places(struct place_reader *reader, const hypso_place_sources *sources,
                                const hypso_observer *model, uint64_t *skipped, hypso_error *error)
{
    hypso_error unheard;
    error = error ? error : &unheard;
    reader->sources = (hypso_place_sources)HYPSO_PLACE_SOURCES_DEFAULTS;
    reader->model = (hypso_observer)HYPSO_OBSERVER_DEFAULTS;
    TRY(options_adopt(&reader->sources, sources, error));
    TRY(options_adopt(&reader->model, model, error));
    reader->model.id = NULL;
    if (reader->role == ROLE_TARGET)
        reader->model.height = NAN;
    reader->ids.table.memory.heap_limit = memory_of(reader->layer) / 8;
    const hypso_status status = read_files(reader, error);
    transform_close(reader->transform);
    HASH_FREE(&reader->ids);
    if (skipped)
        *skipped = reader->skipped;
    return status;
}

hypso_status hypso_observers_read(const hypso_layer *layer, const hypso_place_sources *sources,
                                  const hypso_observer *model, hypso_observer_fn *visit,
                                  void *context, uint64_t *skipped, hypso_error *error)
{
    struct place_reader reader = {layer, ROLE_OBSERVER, .visit = visit, .context = context};
    return read_places(&reader, sources, model, skipped, error);
}

static hypso_status add_observer(void *batch, const hypso_observer *observer, hypso_error *error)
{
    return hypso_batch_add(batch, observer, error);
}

hypso_status hypso_observers_add(hypso_batch *batch, const hypso_place_sources *sources,
                                 const hypso_observer *model, uint64_t *skipped, hypso_error *error)
{
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    hypso_batch_settings(batch, &options);
    struct place_reader reader = {hypso_batch_layer(batch),
                                  options.job == HYPSO_BATCH_HORIZONS ? ROLE_SKYLINE
                                                                      : ROLE_OBSERVER,
                                  .visit = add_observer, .context = batch};
    TRY(read_places(&reader, sources, model, skipped, error));
    observer_columns_note_overruled(&reader.model, reader.left, reader.role, &reader.sources.notes);
    return HYPSO_OK;
}

struct target_visitor {
    hypso_target_fn *visit;
    void *context;
};

static hypso_status visit_target(void *context, const hypso_observer *place, hypso_error *error)
{
    const struct target_visitor *visitor = context;
    const hypso_target target = {sizeof target, place->id, place->at, place->height,
                                 place->altitude};
    return visitor->visit(visitor->context, &target, error);
}

hypso_status hypso_targets_read(const hypso_layer *layer, const hypso_place_sources *sources,
                                hypso_target_fn *visit, void *context, uint64_t *skipped,
                                hypso_error *error)
{
    struct target_visitor visitor = {visit, context};
    struct place_reader reader = {layer, ROLE_TARGET, .visit = visit_target, .context = &visitor};
    return read_places(&reader, sources, NULL, skipped, error);
}

static hypso_status add_target(void *batch, const hypso_target *target, hypso_error *error)
{
    return hypso_batch_add_target(batch, target, error);
}

/* `weight` may be NULL. */
static hypso_status read_for_job(hypso_batch *batch, const hypso_place_sources *sources,
                                 struct target_visitor visitor, double *weight, uint64_t *skipped,
                                 hypso_error *error)
{
    struct place_reader reader = {hypso_batch_layer(batch), ROLE_TARGET, .visit = visit_target,
                                  .context = &visitor};
    reader.weight = weight;
    TRY(read_places(&reader, sources, NULL, skipped, error));
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    hypso_batch_settings(batch, &options);
    reader.model.target_height = options.target_height;
    observer_columns_note_overruled(&reader.model, reader.left, reader.role, &reader.sources.notes);
    return HYPSO_OK;
}

hypso_status hypso_targets_add(hypso_batch *batch, const hypso_place_sources *sources,
                               uint64_t *skipped, hypso_error *error)
{
    return read_for_job(batch, sources, (struct target_visitor){add_target, batch}, NULL, skipped,
                        error);
}

static hypso_status keep_site(void *batch, const hypso_observer *site, hypso_error *error)
{
    return hypso_sites_keep(batch, site, error);
}

hypso_status hypso_sites_keep_files(hypso_batch *batch, const hypso_place_sources *sources,
                                    const hypso_observer *model, uint64_t *skipped,
                                    hypso_error *error)
{
    return hypso_observers_read(hypso_batch_layer(batch), sources, model, keep_site, batch, skipped,
                                error);
}

struct weighed_place {
    hypso_batch *batch;
    double weight;
};

static hypso_status add_place(void *context, const hypso_target *place, hypso_error *error)
{
    const struct weighed_place *weighed = context;
    if (isnan(weighed->weight))
        return FAIL(error, HYPSO_ERROR_INPUT, "the weight is empty; write 0 if it has none");
    return hypso_sites_add_place(weighed->batch, place, weighed->weight, error);
}

hypso_status hypso_sites_add_places(hypso_batch *batch, const hypso_place_sources *sources,
                                    uint64_t *skipped, hypso_error *error)
{
    struct weighed_place weighed = {batch, 1};
    return read_for_job(batch, sources, (struct target_visitor){add_place, &weighed},
                        &weighed.weight, skipped, error);
}
