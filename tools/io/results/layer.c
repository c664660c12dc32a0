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

hypso_status layer_json(hypso_layer *layer, json_t **json, hypso_error *error)
{
    const hypso_layer_info info = info_of(layer);
    const hypso_crs crs = crs_of(layer);
    char label[256];
    crs_label(&crs, label, sizeof label);
    const hypso_box box = info.extent;
    *json = json_pack("{so ss so s[oooo] so so so so* so* sI sI}", "name", json_text(info.name),
                      "kind", hypso_layer_kind_name(info.kind), "crs",
                      json_text(crs.kind == HYPSO_CRS_NONE ? NULL : label), "extent",
                      json_measure(box.west), json_measure(box.south), json_measure(box.east),
                      json_measure(box.north), "lowest", json_measure(info.lowest), "highest",
                      json_measure(info.highest), "made_by", json_text(info.recipe), "source",
                      info.source ? json_text(info.source) : NULL, "source_changed",
                      info.source ? json_boolean(info.source_changed) : NULL, "pages",
                      (json_int_t)info.pages, "bytes", (json_int_t)info.bytes);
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
