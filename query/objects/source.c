#include "query/objects/source.h"

#include "engine/pmr/table.h"

hypso_status adopt_types(struct pmr *pmr, const hypso_object_types *types, hypso_error *error)
{
    pmr->types = (hypso_object_types)HYPSO_OBJECT_TYPES_DEFAULTS;
    return options_adopt(&pmr->types, types, error);
}

hypso_status source_open(struct source *source, hypso_layer *layer, const hypso_object_types *types,
                         hypso_error *error)
{
    source->entries = (struct pmr_entries){0};
    source->points = (struct point_list){0};
    source->tin = NULL;
    TRY(pmr_open(&source->pmr, layer, error));
    return adopt_types(&source->pmr, types, error);
}

void source_close(struct source *source)
{
    pmr_close(&source->pmr);
    ARRAY_FREE(&source->entries);
    point_list_free(&source->points);
}

hypso_status source_fetch(struct source *source, uint64_t slot, hypso_object *object,
                          hypso_error *error)
{
    return table_fetch(&source->pmr, slot, object, error);
}
