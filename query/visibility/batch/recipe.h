/* Recording a job in the layer that it makes, and running it again from that. */
#ifndef QUERY_VISIBILITY_BATCH_RECIPE_H
#define QUERY_VISIBILITY_BATCH_RECIPE_H

#include "query/build/refresh.h"
#include "query/visibility/batch/batch.h"

/* The maker is the job's name. Free the recipe even if this fails. */
hypso_status batch_make_recipe(const hypso_batch *batch, struct recipe *recipe, hypso_error *error);

/* Takes what the job's `save` put from `refresh->settings`, and opens the job. `options` has what
 * all jobs share: the model of the Earth, the area and `into`. */
typedef hypso_status batch_reopen_fn(struct refresh *refresh, hypso_layer *surface,
                                     hypso_batch_options *options, hypso_batch **batch,
                                     hypso_error *error);

/* Runs a job again, with the observers that it had. */
hypso_status batch_refresh(struct refresh *refresh, batch_reopen_fn *reopen, hypso_error *error);

refresh_fn cumulative_refresh, viewsheds_refresh;

#endif
