#include "query/visibility/model/facet_order.h"

#include "storage/base/parallel.h"

enum { FACETS_PER_REPORT = 1 << 14 };

hypso_status require_ordered_facets(const hypso_layer *layer, hypso_error *error)
{
    if (kind_of(layer)->ordered_facets)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_KIND,
                "layer '%s' is of kind %s, and a field of view over facets needs an rqt, a tin or "
                "a hierarchy",
                layer->name, hypso_layer_kind_name(layer->kind));
}

hypso_status facet_order_emit(struct facet_order *order, const struct facet *facet, uint64_t total,
                              hypso_error *error)
{
    if (order->visited % FACETS_PER_REPORT == 0)
        TRY(control_report(order->control, "facets", order->visited, total, error));
    order->visited++;
    return order->visit(order->context, facet, error);
}
