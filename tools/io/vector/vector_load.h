/* Loading vector files through OGR. */
#ifndef TOOLS_IO_VECTOR_VECTOR_LOAD_H
#define TOOLS_IO_VECTOR_VECTOR_LOAD_H

#include "tools/io/inputs/load.h"

loader_fn vector_load;

#endif
