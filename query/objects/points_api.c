#include "engine/pmr/writing.h"
#include "engine/region.h"
#include "query/objects/point_load.h"

struct hypso_points_load {
    struct pmr_writing writing;
    struct point_load load;
};

static hypso_status start_load(hypso_points_load *load, hypso_store *store,
                               const hypso_points_options *given, hypso_error *error)
{
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the rule for repeats", options.repeats, 0, HYPSO_REPEAT_MEAN, error));
    const struct pmr_target target = {
        .name = options.layer ? options.layer : "terrain",
        .kind_to_make = HYPSO_LAYER_POINTS,
        .threshold = options.threshold,
        .usual_threshold = POINTS_THRESHOLD,
        .crs = options.crs,
        .recipe = options.recipe,
    };
    TRY(pmr_begin_writing(&load->writing, store, &target, error));
    hypso_layer *layer = load->writing.pmr.layer;
    TRY(layer_require_kind(layer, HYPSO_LAYER_POINTS, error));
    /* Pages are finished in order, so holding on to them gains nothing. */
    layer->cache.capacity = store->options.memory / 64;
    point_load_init(&load->load, &load->writing.pmr, options.control);
    load->load.rule = options.repeats;
    return HYPSO_OK;
}

hypso_status hypso_points_open(hypso_store *store, const hypso_points_options *options,
                               hypso_points_load **load, hypso_error *error)
{
    *load = NULL;
    hypso_points_load *opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    hypso_status status = start_load(opened, store, options, error);
    if (status != HYPSO_OK)
        return hypso_points_close(opened, status, NULL, error);
    *load = opened;
    return HYPSO_OK;
}

hypso_status hypso_points_add(hypso_points_load *load, const hypso_point3 *points, size_t count,
                              hypso_error *error)
{
    return point_load_add(&load->load, points, count, error);
}

hypso_status hypso_points_list_file(hypso_points_load *load, const hypso_source_file *file,
                                    hypso_error *error)
{
    return pmr_list_file(&load->writing, file, error);
}

hypso_status hypso_points_close(hypso_points_load *load, hypso_status status,
                                hypso_points_summary *summary, hypso_error *error)
{
    if (!load)
        return status;
    if (status == HYPSO_OK)
        status = point_load_flush(&load->load, error);
    load->load.summary.count = load->writing.pmr.header.count;
    if (status == HYPSO_OK && summary)
        results_deliver(summary, &load->load.summary);
    point_load_free(&load->load);
    status = pmr_end_writing(&load->writing, status, error);
    free(load);
    return status;
}

struct point_reading {
    struct pmr pmr;
    const hypso_box *box;
    hypso_points_fn *visit;
    void *context;
    struct point_list list;
};

static hypso_status read_leaf(void *context, const struct pmr_block *block,
                              const struct pmr_node *leaf, hypso_error *error)
{
    (void)block;
    struct point_reading *reading = context;
    struct point_list *list = &reading->list;
    point_list_truncate(list, 0);
    TRY(points_of_leaf(&reading->pmr, leaf, list, error));
    size_t kept = reading->box ? 0 : leaf->count;
    for (size_t i = kept; i < leaf->count; i++) {
        const hypso_point3 point = list->points.items[i];
        point_list_move(list, i, kept);
        kept += box_holds(*reading->box, (hypso_point){point.x, point.y});
    }
    if (kept == 0)
        return HYPSO_OK;
    return reading->visit(reading->context, list->points.items, list->ids.items, kept, error);
}

hypso_status hypso_points_read(hypso_layer *layer, const hypso_box *box, hypso_points_fn *visit,
                               void *context, hypso_error *error)
{
    TRY(layer_require_kind(layer, HYPSO_LAYER_POINTS, error));
    struct point_reading reading = {.box = box, .visit = visit, .context = context};
    hypso_status status = pmr_open(&reading.pmr, layer, error);
    if (status == HYPSO_OK)
        status = pmr_visit_leaves(&reading.pmr, box, read_leaf, &reading, error);
    pmr_close(&reading.pmr);
    point_list_free(&reading.list);
    return status;
}
