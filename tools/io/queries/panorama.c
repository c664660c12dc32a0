/* A panorama: its objects, its caption and its summary. */
#include "tools/io/base/plain_text.h"
#include "tools/io/panorama/panorama_sheet.h"
#include "tools/io/points/observer_columns.h"
#include "tools/io/queries/destination.h"
#include "tools/io/results/answers.h"
#include "tools/io/results/horizon_file.h"

#include <inttypes.h>

enum { MAX_OBJECTS_IN_VIEW = 10000 };

struct panorama_query {
    struct panorama_sheet sheet;
    ARRAY(struct seen_object) objects; /* within the sector and the radius */
    uint64_t read, skipped, visible;
    bool lends_height; /* some object has none of its own */
    struct caption caption;
};

static hypso_status take_object(void *context, const hypso_target *given, hypso_error *error)
{
    struct panorama_query *query = context;
    const hypso_panorama_options *options = &query->sheet.options;
    hypso_target target = HYPSO_TARGET_DEFAULTS;
    TRY(options_adopt(&target, given, error));
    query->read++;
    query->lends_height |= isnan(target.height) && isnan(target.altitude);
    TRY(control_check(options->control, error));
    if (hypso_layer_distance(query->sheet.layer, options->observer, target.at) > options->radius)
        return HYPSO_OK;
    target.height = isnan(target.height) ? query->sheet.file.target_height : target.height;
    struct seen_object object = {NULL, HYPSO_SIGHT_INIT};
    TRY(hypso_panorama_sight(query->sheet.layer, options, &target, &object.sight, error));
    if (!(fmod(object.sight.bearing - options->azimuth_from + 720, 360) <= sector_span(options)))
        return HYPSO_OK;
    if (query->objects.count == MAX_OBJECTS_IN_VIEW)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "a panorama takes %d objects; narrow it with `radius` or `azimuth`",
                    MAX_OBJECTS_IN_VIEW);
    char number[NUMBER_TEXT_SIZE];
    snprintf(number, sizeof number, "%" PRIu64, query->read);
    TRY(ARRAY_RESERVE(&query->objects, query->objects.count + 1, error));
    if (!(object.name = strdup(target.id ? target.id : number)))
        return FAIL_MEMORY(error);
    query->visible += object.sight.visible;
    return ARRAY_PUSH(&query->objects, object, error);
}

static hypso_status take_listed(struct panorama_query *query, size_t index,
                                const hypso_notes *notes, hypso_error *error)
{
    enum { MAX_NOTED = 5 };
    const hypso_status status = take_object(query, query->sheet.file.objects[index], error);
    if (status == HYPSO_OK)
        return HYPSO_OK;
    char which[NUMBER_TEXT_SIZE];
    snprintf(which, sizeof which, "object %zu", index + 1);
    if (status != HYPSO_ERROR_OUTSIDE || !query->sheet.file.skip_invalid)
        return error_within(error, status, which);
    if (query->skipped++ < MAX_NOTED)
        notes_add(notes, "%s is skipped: %s", which, error->message);
    return HYPSO_OK;
}

static hypso_status read_objects(struct panorama_query *query, const hypso_notes *notes,
                                 hypso_error *error)
{
    const hypso_panorama_file_options *file = &query->sheet.file;
    hypso_place_sources sources = HYPSO_PLACE_SOURCES_DEFAULTS;
    TRY(options_adopt(&sources, file->sources, error));
    sources.ids_from_names = true;
    if (file->sources)
        TRY(hypso_targets_read(query->sheet.layer, &sources, take_object, query, &query->skipped,
                               error));
    for (size_t i = 0; i < file->object_count; i++)
        TRY(take_listed(query, i, notes, error));
    hypso_observer model = HYPSO_OBSERVER_DEFAULTS;
    model.target_height = file->target_height;
    if (query->read > 0 && !query->lends_height)
        observer_columns_note_overruled(&model, 0, ROLE_TARGET, notes);
    query->sheet.objects = (struct seen_objects){query->objects.items, query->objects.count};
    return HYPSO_OK;
}

static void describe(struct panorama_query *query)
{
    const struct panorama_sheet *sheet = &query->sheet;
    const hypso_panorama_options *options = &sheet->options;
    struct caption *caption = &query->caption;
    char shown[CAPTION_TEXT_SIZE];
    plain_text(sheet->file.title ? sheet->file.title : "Panorama", caption->title,
               sizeof caption->title);
    caption_place(caption, "observer", sheet->layer, options->observer);
    caption_number(caption, "eye_height", isnan(options->altitude) ? options->height : NAN, "m");
    caption_number(caption, "eye_altitude", sheet->summary.eye, "m");
    caption_angles(caption, "azimuth", options->azimuth_from, options->azimuth_to);
    caption_number(caption, "radius", options->radius, "m");
    snprintf(shown, sizeof shown, "%" PRIu64 " of %zu", query->visible, query->objects.count);
    caption_text(caption, "objects_that_show", query->read > 0 ? shown : NULL, NULL);
    caption_curvature(caption, options->refraction,
                      options->flat || crs_of(sheet->layer).kind == HYPSO_CRS_NONE);
    caption_surface(caption, sheet->layer);
}

static json_t *objects_to_json(const struct panorama_query *query)
{
    json_t *list = json_array();
    for (size_t i = 0; list && i < query->objects.count; i++) {
        const hypso_sight *sight = &query->objects.items[i].sight;
        json_t *row = json_pack(
            "{so sb so so so so so so}", "id", json_text(query->objects.items[i].name), "visible",
            sight->visible, "distance", json_measure(sight->distance), "bearing",
            json_measure(sight->bearing), "vertical_angle", json_measure(sight->vertical_angle),
            "target_height", json_measure(sight->target_height), "visible_height",
            json_measure(sight->visible_height), "visible_angle",
            json_measure(sight->visible_angle));
        if (json_array_append_new(list, row) != 0) {
            json_decref(list);
            list = NULL;
        }
    }
    return list;
}

static json_t *summary_of(const struct panorama_query *query, struct transform *transform)
{
    const struct panorama_sheet *sheet = &query->sheet;
    hypso_horizon_point highest = sheet->highest;
    transform_from_layer(transform, &highest.position, 1, sizeof highest);
    json_t *json = json_pack("{so so* sI so}", "eye", json_measure(sheet->summary.eye), "eye_depth",
                             eye_depth_to_json(sheet->summary.eye_depth), "azimuths",
                             (json_int_t)sheet->summary.azimuths, "highest",
                             isnan(highest.angle) ? json_null() : horizon_point_to_json(&highest));
    if (!sheet->file.sources && sheet->file.object_count == 0)
        return json;
    return json_joined(
        json, json_pack("{sI sI so* so}", "objects_in_view", (json_int_t)query->objects.count,
                        "visible_objects", (json_int_t)query->visible, "skipped",
                        query->skipped ? json_integer((json_int_t)query->skipped) : NULL, "objects",
                        objects_to_json(query)));
}

static hypso_status survey(struct panorama_query *query, const hypso_notes *notes,
                           hypso_error *error)
{
    TRY(panorama_sheet_survey(&query->sheet, error));
    TRY(read_objects(query, notes, error));
    note_eye_depth(notes, query->sheet.summary.eye_depth);
    if (isnan(query->sheet.highest.angle))
        notes_add(notes, "there is no ground in this sector");
    if (query->read > 0 && query->objects.count == 0)
        notes_add(notes, "none of the objects is within the sector and the radius");
    return HYPSO_OK;
}

static hypso_status draw(struct panorama_query *query, const hypso_destination *to,
                         hypso_error *error)
{
    if (!is_drawing_path(to->path))
        return FAIL_USAGE(error, "a panorama is drawn as .svg or .png, and %s is neither",
                          to->path);
    struct drawing drawing;
    hypso_status status = drawing_open(&drawing, to->path, error);
    drawing.notes = to->notes;
    if (status == HYPSO_OK)
        status = survey(query, &to->notes, error);
    if (status == HYPSO_OK) {
        describe(query);
        status = panorama_sheet_draw(&query->sheet, &drawing, &query->caption, error);
    }
    if (status == HYPSO_OK)
        status = caption_status(&query->caption, error);
    return drawing_close(&drawing, status, error);
}

hypso_status hypso_save_panorama(hypso_layer *layer, const hypso_panorama_options *options,
                                 const hypso_panorama_file_options *file,
                                 const hypso_destination *destination, char **summary,
                                 hypso_error *error)
{
    struct panorama_query query = {
        .sheet = {layer, HYPSO_PANORAMA_DEFAULTS, .file = HYPSO_PANORAMA_FILE_DEFAULTS}};
    hypso_destination to;
    hypso_error unheard;
    error = error ? error : &unheard;
    TRY(options_adopt(&query.sheet.options, options, error));
    TRY(options_adopt(&query.sheet.file, file, error));
    TRY(destination_adopt(&to, destination, false, "", error));
    hypso_status status = to.path ? draw(&query, &to, error) : survey(&query, &to.notes, error);
    if (status == HYPSO_OK)
        status = summary_deliver(summary_of(&query, destination_transform(&to)), summary, error);
    for (size_t i = 0; i < query.objects.count; i++)
        free(query.objects.items[i].name);
    ARRAY_FREE(&query.objects);
    caption_free(&query.caption);
    return status;
}
