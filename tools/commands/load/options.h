/* What the variants of `load` share. */
#ifndef TOOLS_COMMANDS_LOAD_OPTIONS_H
#define TOOLS_COMMANDS_LOAD_OPTIONS_H

#include "tools/cli/text_options.h"
#include "tools/io/base/inputs.h"

// clang-format off
#define OPTION_AS {"as", "grid|points|vectors", "what the inputs are (default: guessed from their names)"}
#define OPTION_ASSIGN_CRS {"assign-crs", "CRS", "the inputs' CRS, whatever they say"}
#define OPTION_Z_UNIT {"z-unit", "m|ft|us-ft", "the unit of the heights, whatever the inputs say"}
// clang-format on

/* Expands the operands. Reads --as, and OPTION_ENCODING if one of them is a list. Free the inputs
 * even if this fails. */
hypso_status call_inputs(struct call *call, enum input_kind kind, struct inputs *inputs,
                         hypso_error *error);

/* Metres in --z-unit; 0 without it. */
hypso_status call_z_unit(struct call *call, double *metres, hypso_error *error);

#endif
