#include "tools/cli/command.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_synth_options options = HYPSO_SYNTH_DEFAULTS;
    int64_t seed = (int64_t)options.seed;
    TRY(call_require(call, "size", error));
    TRY(call_integer(call, "size", 2, 1000000000, &options.side, error));
    TRY(call_integer(call, "seed", 0, INT64_MAX, &seed, error));
    TRY(call_number(call, "spacing", &options.spacing, error));
    options.seed = (uint64_t)seed;
    options.layer = call->layer_name ? call->layer_name : "terrain";
    options.control = &call->control;
    TRY(hypso_grid_synth(call->store, &options, error));
    return call_report_layer(call, options.layer, error);
}

const struct command synth_command = {
    .name = "synth",
    .access = ACCESS_CREATE,
    .takes_layer = true,
    .usage = "--size N [--seed S] [--spacing M]",
    .summary = "Make a grid of fractal terrain",
    .details =
        "The layer has no CRS, and its south-west post stands at 0,0. The same seed gives the "
        "same heights at every size.",
    .example = "synth trial.hypso --size 4097 --seed 7",
    .options =
        (const struct option_spec[]){{"size", "N", "posts along each side"},
                                     {"seed", "S", "chooses the terrain (default: 1)"},
                                     {"spacing", "M", "the distance between posts (default: 30)"},
                                     OPTIONS_END},
    .run = run,
};
