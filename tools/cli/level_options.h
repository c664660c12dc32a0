/* Choosing a level of a hierarchy on the command line. */
#ifndef TOOLS_CLI_LEVEL_OPTIONS_H
#define TOOLS_CLI_LEVEL_OPTIONS_H

#include "tools/cli/command.h"

// clang-format off
#define OPTIONS_LEVEL                                                                              \
    {"level", "I", "of a hierarchy; 0 is the coarsest (default: the finest)"},                     \
    {"tolerance", "M", "in place of --level: the coarsest level with no larger error"}
// clang-format on

/* Reads OPTIONS_LEVEL. Gives HYPSO_FINEST_LEVEL with neither. */
hypso_status call_level(struct call *call, int *level, hypso_error *error);

/* Runs `work` with that level as call->layer. */
hypso_status run_on_level(struct call *call, hypso_status (*work)(struct call *, hypso_error *),
                          hypso_error *error);

#endif
