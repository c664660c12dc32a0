/* Verifying a TIN. */
#ifndef QUERY_UPKEEP_TIN_CHECK_H
#define QUERY_UPKEEP_TIN_CHECK_H

#include "query/surface/kind.h"

hypso_status tin_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);

#endif
