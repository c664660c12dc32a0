#include "query/objects/object_source.h"

#include "engine/pmr/table.h"

hypso_status adopt_types(struct pmr *pmr, const hypso_object_types *types, hypso_error *error)
{
    pmr->types = (hypso_object_types)HYPSO_OBJECT_TYPES_DEFAULTS;
    return options_adopt(&pmr->types, types, error);
}

hypso_status object_source_open(struct object_source *source, hypso_layer *layer,
                                const hypso_object_types *types, hypso_error *error)
{
    source->entries = (struct pmr_entries){0};
    source->points = (struct point_list){0};
    source->tin = NULL;
    TRY(pmr_open(&source->pmr, layer, error));
    if (layer->kind == HYPSO_LAYER_TIN)
        TRY(tin_reader_open(layer, 0, &source->tin, error));
    return adopt_types(&source->pmr, types, error);
}

void object_source_close(struct object_source *source)
{
    tin_reader_close(source->tin);
    pmr_close(&source->pmr);
    ARRAY_FREE(&source->entries);
    point_list_free(&source->points);
}

hypso_status object_source_fetch(struct object_source *source, uint64_t slot, hypso_object *object,
                                 hypso_error *error)
{
    if (!source->tin)
        return table_fetch(&source->pmr, slot, object, error);
    static const size_t three = 3;
    TRY(tin_facet_read(source->tin, slot, &source->facet, error));
    *object = (hypso_object){.size = sizeof *object,
                             .id = slot,
                             .type = HYPSO_OBJECT_TRIANGLE,
                             .dimensions = 3,
                             .coordinates = (const double *)source->facet.triangle.corners,
                             .point_count = source->facet.is_void ? 0 : 3,
                             .part_ends = &three,
                             .part_count = 1};
    return HYPSO_OK;
}
