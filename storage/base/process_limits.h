/* The limits that a shell or a scheduler sets on this process. */
#ifndef STORAGE_BASE_PROCESS_LIMITS_H
#define STORAGE_BASE_PROCESS_LIMITS_H

#include "storage/base/status.h"

bool address_space_is_limited(void);

/* Appends to a failure's message the limit that may have caused it, if there is one. GDAL, PROJ and
 * the dynamic loader seldom say so themselves. Keeps errno. */
void error_name_limit(hypso_error *error);

#endif
