#ifndef QUERY_BUILD_TIN_REFRESH_H
#define QUERY_BUILD_TIN_REFRESH_H

#include "query/build/refresh.h"

hypso_status tin_refresh(struct refresh *refresh, hypso_error *error);

#endif
