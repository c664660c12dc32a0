/* GDAL, PROJ, MPI and the server take longer to start than most queries take to run, so they live
 * in modules that are loaded on first use. Each has its own copy of what it uses from tools/io, and
 * needs nothing of hypso but libhypso. */
#ifndef TOOLS_IO_BASE_MODULE_H
#define TOOLS_IO_BASE_MODULE_H

#include "tools/io/base/base.h"

/* Declares `pointer`, for `function` of a module such as "gdal", or returns the failure. */
#define MODULE_IMPORT(pointer, module, function, error) \
    __typeof__(function) *(pointer) = NULL;             \
    TRY(module_find(module, #function, &(pointer), error))

hypso_status module_find(const char *module, const char *function, void *pointer,
                         hypso_error *error);

#endif
