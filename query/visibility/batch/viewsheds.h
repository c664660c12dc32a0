/* The layer of viewsheds. docs/internals/format.md gives its format. */
#ifndef QUERY_VISIBILITY_BATCH_VIEWSHEDS_H
#define QUERY_VISIBILITY_BATCH_VIEWSHEDS_H

#include "query/visibility/batch/records.h"

enum { IDS_PER_RECORD = 1000 };

struct viewsheds_header {
    uint64_t count;
    double target_height, refraction;
    bool flat;
};

void viewsheds_describe(const struct viewsheds_header *header, hypso_layer *layer);

/* An observer's record of TABLE_OBSERVERS. */
void viewsheds_put_observer(struct buffer *out, const hypso_observer *observer,
                            const hypso_viewshed_summary *summary);

/* As hypso_viewsheds_list(), for a layer that need not have its header yet. */
hypso_status viewsheds_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                             hypso_area_fn *visit, void *context, hypso_error *error);

#endif
