#include "query/visibility/mesh/sort.h"

#include "storage/base/parallel.h"

enum { FACETS_PER_REPORT = 1 << 14 };

hypso_status sort_require_kind(const hypso_layer *layer, hypso_error *error)
{
    if (layer->kind == HYPSO_LAYER_RQT || layer->kind == HYPSO_LAYER_TIN)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_KIND,
                "layer '%s' is of kind %s, and a field of view over facets needs an rqt or a tin",
                layer->name, hypso_layer_kind_name(layer->kind));
}

hypso_status sort_facets(struct sort *sort, hypso_error *error)
{
    TRY(sort_require_kind(sort->layer, error));
    return sort->layer->kind == HYPSO_LAYER_RQT ? rqt_sort(sort, error) : qtn_sort(sort, error);
}

hypso_status sort_emit(struct sort *sort, const struct facet *facet, uint64_t total,
                       hypso_error *error)
{
    if (sort->visited % FACETS_PER_REPORT == 0)
        TRY(control_report(sort->control, "facets", sort->visited, total, error));
    sort->visited++;
    return sort->visit(sort->context, facet, error);
}
