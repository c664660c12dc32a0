#include "tools/commands/load/options.h"

hypso_status call_inputs(struct call *call, enum input_kind kind, struct inputs *inputs,
                         hypso_error *error)
{
    int as = 0;
    TRY(call_choice(call, "as", INPUT_KIND_NAMES, &as, error));
    inputs->lists.notes = call_notes(call);
    for (size_t i = 0; i < call->operand_count; i++)
        if (call->operands[i][0] == '@')
            inputs->lists.encoding = call_text(call, "encoding");
    return inputs_expand(call->operands, call->operand_count, kind, inputs, error);
}

hypso_status call_z_unit(struct call *call, double *metres, hypso_error *error)
{
    static const char *const UNITS[] = {"m", "ft", "us-ft", NULL};
    static const double METRES[] = {1, FOOT, US_FOOT};
    int unit = -1;
    TRY(call_choice(call, "z-unit", UNITS, &unit, error));
    *metres = unit < 0 ? 0 : METRES[unit];
    return HYPSO_OK;
}
