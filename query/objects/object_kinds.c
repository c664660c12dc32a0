/* What vectors and points layers say of themselves. */
#include "engine/pmr/pmr.h"
#include "query/surface/kind.h"
#include "query/upkeep/checks.h"

#include <hypso/objects.h>

hypso_status hypso_objects_describe(hypso_layer *layer, hypso_objects_info *info,
                                    hypso_error *error)
{
    struct pmr pmr;
    hypso_status status = pmr_open(&pmr, layer, error);
    const hypso_objects_info ours = {
        .size = sizeof ours,
        .count = pmr.header.count,
        .dimensions = pmr.header.dimensions,
        .threshold = pmr.header.threshold,
        .leaves = pmr.header.leaves,
        .inner_blocks = pmr.header.inner_blocks,
        .bounds = pmr.header.bounds,
    };
    if (status == HYPSO_OK)
        results_deliver(info, &ours);
    pmr_close(&pmr);
    return status;
}

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    hypso_objects_info info = HYPSO_OBJECTS_INFO_INIT;
    TRY(hypso_objects_describe(layer, &info, error));
    fact_number(facts, layer->kind == HYPSO_LAYER_POINTS ? "points" : "objects",
                (double)info.count);
    fact_number(facts, "dimensions", info.dimensions);
    fact_number(facts, "threshold", info.threshold);
    fact_number(facts, "leaves", (double)info.leaves);
    fact_number(facts, "inner_blocks", (double)info.inner_blocks);
    return HYPSO_OK;
}

const struct kind vectors_kind = {
    .id = HYPSO_LAYER_VECTORS,
    .facts = state_facts,
    .check = pmr_check,
};

const struct kind points_kind = {
    .id = HYPSO_LAYER_POINTS,
    .facts = state_facts,
    .check = pmr_check,
};
