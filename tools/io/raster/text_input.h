/* The inputs of a raster load that hypso's own text reader reads, in place of GDAL. */
#ifndef TOOLS_IO_RASTER_TEXT_INPUT_H
#define TOOLS_IO_RASTER_TEXT_INPUT_H

#include "tools/io/raster/raster_input.h"

void text_inputs_init(struct text_grids *all, const struct files_load *load, unsigned threads);

/* As raster_input_survey(). Leaves `input->text` NULL if the file is not of such a format. */
hypso_status text_input_survey(struct text_grids *all, struct raster_input *input,
                               const struct files_load *load, hypso_error *error);

/* After the survey, gives them their lattices, for which a sliver needs the other inputs. */
hypso_status text_inputs_place(struct raster_input *inputs, size_t count,
                               const struct files_load *load, hypso_error *error);

#endif
