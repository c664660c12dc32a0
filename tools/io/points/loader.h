/* Chooses a reader for each file of a load, and feeds their points to the library in metres. */
#ifndef TOOLS_IO_POINTS_LOADER_H
#define TOOLS_IO_POINTS_LOADER_H

#include "tools/io/inputs/load.h"

/* Where a folder has several, the first of these is its data, and the rest describe it. */
enum point_reader { READER_LAS, READER_TEXT, READER_OGR, POINT_READERS };

/* In the order of hypso_repeat_rule, and ending in NULL. */
extern const char *const REPEAT_RULES[];

/* Refuses the options of readers that are not used. */
hypso_status point_options_check(const hypso_files_options *options, const bool uses[POINT_READERS],
                                 bool has_list, hypso_error *error);

loader_fn points_load;

#endif
