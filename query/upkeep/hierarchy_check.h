#ifndef QUERY_UPKEEP_HIERARCHY_CHECK_H
#define QUERY_UPKEEP_HIERARCHY_CHECK_H

#include <hypso/control.h>
#include <hypso/layer.h>

hypso_status hierarchy_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);

#endif
