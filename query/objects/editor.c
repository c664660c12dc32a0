#include "engine/pmr/table.h"
#include "engine/pmr/writing.h"
#include "engine/points/point_edits.h"
#include "query/objects/lookup.h"
#include "query/objects/object_load.h"
#include "query/objects/object_source.h"
#include "query/objects/point_load.h"
#include "storage/base/parallel.h"

#include <hypso/objects.h>

struct hypso_editor {
    struct pmr_writing writing;
    const hypso_control *control;
    /* One of these is in use. */
    struct object_load objects;
    struct point_load points;
    hypso_error failure; /* what left a change half done */
};

static bool edits_points(const hypso_editor *editor)
{
    return editor->writing.pmr.header.content == PMR_POINTS;
}

static hypso_status require_whole(const hypso_editor *editor, hypso_error *error)
{
    if (editor->failure.status != HYPSO_OK && error)
        *error = editor->failure;
    return editor->failure.status;
}

/* For work that changes the layer, and reports to editor->failure. */
static hypso_status note_outcome(hypso_editor *editor, hypso_status status, hypso_error *error)
{
    editor->failure.status = status;
    return require_whole(editor, error);
}

static hypso_status start_editing(hypso_editor *editor, hypso_store *store,
                                  const hypso_editor_options *given, hypso_error *error)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    const struct pmr_target target = {
        .name = options.layer ? options.layer : "terrain",
        .kind_to_make = options.create ? HYPSO_LAYER_VECTORS : 0,
        .dimensions = options.dimensions,
        .threshold = options.threshold,
        .usual_threshold = VECTORS_THRESHOLD,
        .crs = options.crs,
        .recipe = options.recipe,
    };
    TRY(pmr_begin_writing(&editor->writing, store, &target, error));
    struct pmr *pmr = &editor->writing.pmr;
    editor->control = options.control;
    if (edits_points(editor))
        point_load_init(&editor->points, pmr, options.control);
    else
        object_load_init(&editor->objects, pmr, options.control);
    return adopt_types(pmr, options.types, error);
}

hypso_status hypso_editor_open(hypso_store *store, const hypso_editor_options *options,
                               hypso_editor **editor, hypso_error *error)
{
    *editor = NULL;
    hypso_editor *opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    hypso_status status = start_editing(opened, store, options, error);
    if (status != HYPSO_OK)
        return hypso_editor_close(opened, status, error);
    *editor = opened;
    return HYPSO_OK;
}

static hypso_status flush(hypso_editor *editor, hypso_error *error)
{
    TRY(require_whole(editor, error));
    return note_outcome(editor,
                        edits_points(editor)
                            ? point_load_flush(&editor->points, &editor->failure)
                            : object_load_flush(&editor->objects, &editor->failure),
                        error);
}

static hypso_status queue_point(hypso_editor *editor, const hypso_object *object,
                                hypso_error *error)
{
    const struct pmr *pmr = &editor->writing.pmr;
    if (object->type != HYPSO_OBJECT_POINT || object->point_count != 1 || object->dimensions != 3 ||
        object->attributes || object->data_size > 0 || object->id != MAX(pmr->header.id_limit, 1))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' takes only single points with X, Y and a height, and numbers them "
                    "itself",
                    pmr->layer->name);
    const hypso_point3 point = {object->coordinates[0], object->coordinates[1],
                                object->coordinates[2]};
    return note_outcome(editor, point_load_add(&editor->points, &point, 1, &editor->failure),
                        error);
}

static hypso_status queue(hypso_editor *editor, const hypso_object *given, bool inserts,
                          uint64_t *id, hypso_error *error)
{
    TRY(require_whole(editor, error));
    struct pmr *pmr = &editor->writing.pmr;
    hypso_object object;
    TRY(object_validate(pmr, given, &object, error));
    if (id)
        *id = object.id;
    if (edits_points(editor))
        return queue_point(editor, &object, error);
    if (object_is_custom(&object) && !pmr->types.meets)
        return pmr_lacks_callback(pmr, "meets", error);
    if (inserts) {
        hypso_status status = object_load_require_free(&editor->objects, object.id, error);
        if (status != HYPSO_OK && status != HYPSO_ERROR_EXISTS)
            hypso_error_set(&editor->failure, status, "an earlier change failed halfway");
        TRY(status);
    }
    return note_outcome(editor,
                        (inserts ? object_load_insert : object_load_add)(&editor->objects, &object,
                                                                         &editor->failure),
                        error);
}

hypso_status hypso_editor_load(hypso_editor *editor, const hypso_object *object, uint64_t *id,
                               hypso_error *error)
{
    return queue(editor, object, false, id, error);
}

hypso_status hypso_editor_insert(hypso_editor *editor, const hypso_object *object, uint64_t *id,
                                 hypso_error *error)
{
    /* The ids of loaded objects are known only once they are stored. */
    if (edits_points(editor) || editor->objects.waiting_count > editor->objects.waiting_id_count)
        TRY(flush(editor, error));
    TRY(queue(editor, object, true, id, error));
    return edits_points(editor) ? flush(editor, error) : HYPSO_OK;
}

static hypso_status remove_distinct(hypso_editor *editor, const uint64_t *ids, size_t count,
                                    hypso_error *error)
{
    struct pmr *pmr = &editor->writing.pmr;
    if (edits_points(editor)) {
        TRY(find_points(pmr, ids, count, NULL, NULL, error));
        return points_remove(pmr, ids, count, error);
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t slot;
        TRY(id_index_find(&editor->objects.ids, ids[i], &slot, error));
        if (slot == NO_SLOT)
            return no_such_object(pmr, ids[i], error);
    }
    for (size_t i = 0; i < count; i++) {
        TRY(control_report(editor->control, "removing objects", i, count, error));
        TRY(object_load_remove(&editor->objects, ids[i], error));
    }
    return HYPSO_OK;
}

hypso_status hypso_editor_remove(hypso_editor *editor, const uint64_t *ids, size_t count,
                                 hypso_error *error)
{
    TRY(edits_points(editor) || editor->objects.waiting_count > 0 ? flush(editor, error)
                                                                  : require_whole(editor, error));
    if (count == 0)
        return HYPSO_OK;
    uint64_t *sorted = calloc(count, sizeof *sorted);
    if (!sorted)
        return FAIL_MEMORY(error);
    qsort(memcpy(sorted, ids, count * sizeof *ids), count, sizeof *ids, compare_u64);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++)
        if (sorted[i] != sorted[distinct - 1])
            sorted[distinct++] = sorted[i];
    hypso_status status =
        note_outcome(editor, remove_distinct(editor, sorted, distinct, &editor->failure), error);
    if (status == HYPSO_ERROR_NOT_FOUND)
        editor->failure.status = HYPSO_OK;
    free(sorted);
    return status;
}

hypso_status hypso_editor_list_file(hypso_editor *editor, const hypso_source_file *file,
                                    hypso_error *error)
{
    return pmr_list_file(&editor->writing, file, error);
}

uint64_t hypso_editor_id_limit(const hypso_editor *editor)
{
    return editor->writing.pmr.header.id_limit;
}

hypso_status hypso_editor_close(hypso_editor *editor, hypso_status status, hypso_error *error)
{
    if (!editor)
        return status;
    if (status == HYPSO_OK)
        status = flush(editor, error);
    point_load_free(&editor->points);
    status = object_load_close(&editor->objects, status, error);
    status = pmr_end_writing(&editor->writing, status, error);
    free(editor);
    return status;
}
