#ifndef QUERY_UPKEEP_RQT_CHECK_H
#define QUERY_UPKEEP_RQT_CHECK_H

#include <hypso/control.h>
#include <hypso/layer.h>

/* Verifies the summaries, the counts, the 2:1 restriction and that there are no cracks. */
hypso_status rqt_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);

#endif
