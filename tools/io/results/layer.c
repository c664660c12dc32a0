#include "tools/io/results/layer.h"

#include "tools/io/crs/crs.h"

static hypso_status add_fact(void *context, const hypso_fact *fact, hypso_error *error)
{
    json_t *owner = context;
    if (fact->list) {
        if (!json_is_array(json_object_get(owner, fact->list)))
            json_object_set_new(owner, fact->list, json_array());
        json_t *list = json_object_get(owner, fact->list);
        while (json_array_size(list) <= fact->index)
            if (json_array_append_new(list, json_object()) != 0)
                return FAIL_MEMORY(error);
        owner = json_array_get(list, fact->index);
    }
    json_t *value = fact->text ? json_text(fact->text) : json_measure(fact->number);
    return json_object_set_new(owner, fact->name, value) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

struct fact_search {
    const char *name;
    bool is_found;
    double number;
    char text[16];
};

static hypso_status match_fact(void *context, const hypso_fact *fact, hypso_error *error)
{
    (void)error;
    struct fact_search *search = context;
    if (!search->is_found && !fact->list && strcmp(fact->name, search->name) == 0) {
        search->is_found = true;
        search->number = fact->number;
        snprintf(search->text, sizeof search->text, "%s", fact->text ? fact->text : "");
    }
    return HYPSO_OK;
}

/* A layer that cannot be read has no facts, and the query that follows will say why. */
static struct fact_search find_fact(hypso_layer *layer, const char *name)
{
    struct fact_search search = {.name = name};
    (void)hypso_layer_facts(layer, match_fact, &search, NULL);
    return search;
}

hypso_raster_content hypso_layer_content(hypso_layer *layer)
{
    static const struct {
        const char *recipe; /* how it starts */
        hypso_raster_content content;
    } JOBS[] = {
        {"batch viewsheds", HYPSO_CONTENT_VISIBILITY}, {"batch cumulative", HYPSO_CONTENT_COUNTS},
        {"batch total", HYPSO_CONTENT_VISIBLE_AREA},   {"batch sky-view", HYPSO_CONTENT_SKY_VIEW},
        {"batch sunlight", HYPSO_CONTENT_SUN_HOURS},   {"batch ", HYPSO_CONTENT_VALUES}};
    for (size_t i = 0; i < COUNT_OF(JOBS); i++)
        if (strncmp(info_of(layer).recipe, JOBS[i].recipe, strlen(JOBS[i].recipe)) == 0)
            return JOBS[i].content == HYPSO_CONTENT_SUN_HOURS &&
                           strcmp(find_fact(layer, "type").text, "uint8") == 0
                       ? HYPSO_CONTENT_SUNLIT
                       : JOBS[i].content;
    return HYPSO_CONTENT_HEIGHTS;
}

double usual_resolution(hypso_layer *layer)
{
    const hypso_box box = info_of(layer).extent;
    const hypso_point middle = box_middle(box);
    const double area = 4 * hypso_layer_distance(layer, middle, (hypso_point){box.east, middle.y}) *
                        hypso_layer_distance(layer, middle, (hypso_point){middle.x, box.north});
    const double spacing =
        CLAMP(sqrt(area / MAX(find_fact(layer, "triangles").number, 1)), 1e-6, 1e6);
    const double decade = pow(10, floor(log10(spacing)));
    return decade * (spacing >= 5 * decade ? 5 : spacing >= 2 * decade ? 2 : 1);
}

hypso_status layer_json(hypso_layer *layer, json_t **json, hypso_error *error)
{
    const hypso_layer_info info = info_of(layer);
    const hypso_crs crs = crs_of(layer);
    char label[256];
    crs_label(&crs, label, sizeof label);
    hypso_staleness staleness = HYPSO_STALENESS_INIT;
    *json = NULL;
    TRY(hypso_layer_staleness(layer, &staleness, error));
    *json = json_pack("{so ss so so so so so so* so* so* sI sI}", "name", json_text(info.name),
                      "kind", hypso_layer_kind_name(info.kind), "crs",
                      json_text(crs.kind == HYPSO_CRS_NONE ? NULL : label), "extent",
                      box_to_json(info.extent), "lowest", json_measure(info.lowest), "highest",
                      json_measure(info.highest), "made_by", json_text(info.recipe), "source",
                      info.source ? json_text(info.source) : NULL, "source_changed",
                      info.source ? json_boolean(info.source_changed) : NULL, "stale",
                      info.source ? json_boolean(staleness.changed) : NULL, "pages",
                      (json_int_t)info.pages, "bytes", (json_int_t)info.bytes);
    const hypso_raster_content content = hypso_layer_content(layer);
    if (info.kind == HYPSO_LAYER_GRID && content != HYPSO_CONTENT_HEIGHTS)
        *json = json_joined(*json, json_pack("{ss}", "content", hypso_content_name(content)));
    hypso_status status =
        *json ? hypso_layer_facts(layer, add_fact, *json, error) : FAIL_MEMORY(error);
    if (status != HYPSO_OK) {
        json_decref(*json);
        *json = NULL;
    }
    return status;
}

hypso_status layer_to_json(hypso_store *store, const char *name, json_t **json, hypso_error *error)
{
    hypso_layer *layer;
    TRY(hypso_layer_open(store, name, &layer, error));
    hypso_status status = layer_json(layer, json, error);
    hypso_layer_close(layer);
    return status;
}
