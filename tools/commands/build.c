#include "tools/cli/command.h"

#include <hypso/tin.h>

/* Reads what most forms take, after their own options. */
static hypso_status read_shared(struct call *call, bool needs_tolerance, const char **into,
                                double *tolerance, hypso_error *error)
{
    TRY(call_require(call, "into", error));
    if (needs_tolerance)
        TRY(call_require(call, "tolerance", error));
    TRY(call_number(call, "tolerance", tolerance, error));
    if (call_has(call, "tolerance") && *tolerance < 0)
        return FAIL_USAGE(error, "--tolerance is %s, and must be 0 or more metres",
                          call_text(call, "tolerance"));
    *into = call_text(call, "into");
    return call_options_done(call, error);
}

/* The source was opened only to place the box, and to hear if it is stale. */
static hypso_status read_part(struct call *call, hypso_region *region, hypso_error *error)
{
    TRY(call_region(call, region, error));
    hypso_layer_close(call->layer);
    call->layer = NULL;
    return HYPSO_OK;
}

static hypso_status run_rqt(struct call *call, hypso_error *error)
{
    static const char *const rules[] = {"4", "8", NULL};
    static const char *const methods[] = {"top-down", "bottom-up", NULL};
    hypso_rqt_options options = HYPSO_RQT_DEFAULTS;
    int rule = 0;
    int method = (int)options.method;
    TRY(call_choice(call, "rule", rules, &rule, error));
    TRY(call_choice(call, "method", methods, &method, error));
    int64_t block = 0;
    hypso_region region;
    TRY(call_integer(call, "block", 2, 512, &block, error));
    TRY(read_part(call, &region, error));
    TRY(read_shared(call, true, &options.into, &options.tolerance, error));
    options.source = call->layer_name;
    options.box = region_box(&region);
    options.block = (unsigned)block;
    options.rule = rule ? HYPSO_RQT_EIGHT_TRIANGLES : HYPSO_RQT_FOUR_TRIANGLES;
    options.method = (hypso_rqt_method)method;
    options.control = &call->control;
    TRY(hypso_rqt_build(call->store, &options, error));
    return call_report_layer(call, options.into, error);
}

static hypso_status run_patches(struct call *call, hypso_error *error)
{
    static const char *const surfaces[] = {"average", "upper", "lower", "ruled", "quadric", NULL};
    hypso_patches_options options = HYPSO_PATCHES_DEFAULTS;
    int surface = (int)options.surface;
    TRY(call_choice(call, "surface", surfaces, &surface, error));
    hypso_region region;
    TRY(read_part(call, &region, error));
    TRY(read_shared(call, true, &options.into, &options.tolerance, error));
    options.source = call->layer_name;
    options.box = region_box(&region);
    options.surface = (hypso_patch_surface)surface;
    options.control = &call->control;
    TRY(hypso_patches_build(call->store, &options, error));
    return call_report_layer(call, options.into, error);
}

static hypso_status run_tin(struct call *call, hypso_error *error)
{
    static const char *const methods[] = {"incremental", "bjorke", NULL};
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    int method = HYPSO_TIN_INCREMENTAL;
    TRY(call_choice(call, "method", methods, &method, error));
    hypso_region region;
    TRY(read_part(call, &region, error));
    options.box = region_box(&region);
    options.lines = call_text(call, "lines");
    TRY(read_shared(call, false, &options.into, &options.tolerance, error));
    options.source = call->layer_name;
    options.method = (hypso_tin_method)method;
    options.control = &call->control;
    char *summary;
    TRY(hypso_tin_build_noted(call->store, &options, call_notes(call), &summary, error));
    return call_report(call, summary_parse(summary), error);
}

static hypso_status read_positive(struct call *call, const char *name, double *metres,
                                  hypso_error *error)
{
    TRY(call_number(call, name, metres, error));
    return call_has(call, name) && *metres <= 0 ? FAIL_USAGE(error, "--%s must be above 0", name)
                                                : HYPSO_OK;
}

static hypso_status run_grid(struct call *call, hypso_error *error)
{
    static const char *const rules[] = {"highest", "lowest", "mean", NULL};
    hypso_grid_build_options options = HYPSO_GRID_BUILD_DEFAULTS;
    int rule = -1;
    TRY(call_require(call, "into", error));
    TRY(call_choice(call, "rule", rules, &rule, error));
    TRY(read_positive(call, "resolution", &options.resolution, error));
    TRY(read_positive(call, "precision", &options.precision, error));
    TRY(read_positive(call, "fill-voids", &options.fill_voids, error));
    options.field = call_text(call, "field");
    options.source = call->layer_name;
    options.into = call_text(call, "into");
    options.like = call_text(call, "like");
    options.rule = (hypso_cell_rule)(HYPSO_CELL_HIGHEST + rule);
    options.control = &call->control;
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_grid_build_noted(call->store, &options, call_notes(call), &summary, error));
    return call_report(call, summary_parse(summary), error);
}

const struct command build_grid_command = {
    .name = "build",
    .subword = "grid",
    .kinds = KINDS_SURFACE | KIND(POINTS) | KIND(VECTORS),
    .access = ACCESS_WRITE,
    .usage = "grid --layer SOURCE --into LAYER (--resolution M | --like LAYER) [--rule "
             "highest|lowest|mean] [--field NAME]",
    .summary = "Make a grid from points, from a TIN or from the heights of polygons",
    .details = "A point gives its height to the cell that it lies in, a line to the cells that it "
               "passes through, and a polygon to the posts inside it. A TIN, or any other surface, "
               "is sampled at the posts. Cells that get no height are voids.\n\n"
               "For a terrain model, load the ground points (--classes 2) and build the grid from "
               "them or from their TIN. For a surface model, load all points and take the highest. "
               "The source may be larger than --memory.",
    .example = "build survey.hypso grid --layer returns --into dsm --resolution 1 --rule highest",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"resolution", "M", "metres between posts; the cells' edges fall on its multiples"},
            {"like", "LAYER", "take this layer's CRS and lattice"},
            {"rule", "highest|lowest|mean",
             "what a cell keeps of several heights (default: mean for points, highest for "
             "vectors)"},
            {"field", "NAME", "the attribute that holds each object's height (default: its Z)"},
            {"fill-voids", "M", "fill holes of up to this many metres across"},
            {"precision", "M", "round heights to this step, to save space"},
            OPTIONS_END},
    .run = run_grid,
};

const struct command build_rqt_command = {
    .name = "build",
    .subword = "rqt",
    .access = ACCESS_WRITE,
    .kinds = KIND(GRID),
    .usage = "rqt --into LAYER --tolerance M [--rule 4|8] [--method top-down|bottom-up]",
    .summary = "Mesh a grid as a restricted quadtree",
    .details = "The mesh has no cracks, covers every cell whose four posts are valid, and passes "
               "within the tolerance of each of those posts. Under the 4-triangle rule the side "
               "between two leaves of one size is halved only if the tolerance needs it; under the "
               "8-triangle rule it always is.\n\n"
               "The work goes block by block, so the grid may be larger than --memory. The mesh "
               "is the same with any --block. With --block 2, every step of the method is an "
               "operation on the store, which --stats counts.",
    .example = "build poland.hypso rqt --into mesh --tolerance 5",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"tolerance", "M", "the largest vertical error allowed; may be 0"},
            {"rule", "4|8", "4 (the default, with fewer triangles) or 8"},
            {"method", "top-down|bottom-up",
             "split nodes, which is faster, or merge them (default: top-down)"},
            {"bbox", "W,S,E,N", "take only this part of the source"},
            OPTION_CRS,
            {"block", "N",
             "cells across a block that is built in memory: a power of two up to 512"},
            OPTIONS_END},
    .run = run_rqt,
};

const struct command build_patches_command = {
    .name = "build",
    .subword = "patches",
    .access = ACCESS_WRITE,
    .kinds = KIND(GRID),
    .usage = "patches --into LAYER --tolerance M [--surface average|upper|lower|ruled|quadric]",
    .summary = "Approximate a grid by a quadtree of simple surfaces",
    .details =
        "Squares of posts are quartered until one surface passes within the tolerance of all "
        "their posts. The average, upper and lower surfaces are level: upper is never below "
        "the ground, and lower never above it. The ruled and quadric surfaces pass through "
        "the four corner posts.\n\n"
        "The work goes block by block, so the grid may be larger than --memory.",
    .example = "build poland.hypso patches --into ceiling --tolerance 20 --surface upper",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"tolerance", "M", "the largest vertical error allowed; may be 0"},
            {"surface", "average|upper|lower|ruled|quadric", "of each patch (default: ruled)"},
            {"bbox", "W,S,E,N", "take only this part of the source"},
            OPTION_CRS,
            OPTIONS_END},
    .run = run_patches,
};

const struct command build_tin_command = {
    .name = "build",
    .subword = "tin",
    .access = ACCESS_WRITE,
    .kinds = KIND(GRID) | KIND(POINTS),
    .usage = "tin --into LAYER [--tolerance M] [--lines LAYER] [--method incremental|bjorke]",
    .summary = "Make a Delaunay TIN from points or from a grid",
    .details =
        "Every point becomes a vertex, unless --tolerance is given. With it, vertices are "
        "chosen by greedy insertion until no point or post lies farther above or below the "
        "triangles. For a grid it is 0 by default, and voids stay voids.\n\n"
        "With --lines, the lines and outlines of a vectors layer become chains of edges, and "
        "may cross or overlap. Lines without heights take the source's. What lies off the surface "
        "is left out.\n\n"
        "The work goes piece by piece, so the source may be larger than --memory. Both "
        "methods give the same triangles.",
    .example = "build survey.hypso tin --layer terrain --into tin --tolerance 0.25",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"tolerance", "M", "the largest vertical error allowed"},
            {"method", "incremental|bjorke", "incremental, the default, is the faster"},
            {"lines", "LAYER", "breaklines to keep as edges"},
            {"bbox", "W,S,E,N", "take only this part of the source"},
            OPTION_CRS,
            OPTIONS_END},
    .run = run_tin,
};

static hypso_status read_method(struct call *call, hypso_hierarchy_options *options,
                                double *tolerances, hypso_error *error)
{
    static const char *const METHODS[] = {[HYPSO_HIERARCHY_ADAPTIVE] = "adaptive",
                                          [HYPSO_HIERARCHY_TERNARY] = "ternary",
                                          [HYPSO_HIERARCHY_REFINED] = "refined",
                                          NULL};
    int method = HYPSO_HIERARCHY_ADAPTIVE;
    int64_t significance = options->significance;
    TRY(call_choice(call, "method", METHODS, &method, error));
    if (method != HYPSO_HIERARCHY_REFINED)
        TRY(call_require(call, "tolerances", error));
    if (method != HYPSO_HIERARCHY_ADAPTIVE && call_has(call, "significance"))
        return FAIL_USAGE(error, "--significance is for the adaptive method");
    TRY(call_integer(call, "significance", HYPSO_SIGNIFICANCE_TOLERANCE,
                     HYPSO_SIGNIFICANCE_RELATIVE_CENTRE, &significance, error));
    options->method = (hypso_hierarchy_method)method;
    options->significance = (hypso_significance)significance;
    options->lines = call_text(call, "lines");
    options->tolerances = tolerances;
    return call_numbers(call, "tolerances", 1, HYPSO_MOST_TOLERANCES, tolerances,
                        &options->tolerance_count, error);
}

static hypso_status run_hierarchy(struct call *call, hypso_error *error)
{
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    double tolerances[HYPSO_MOST_TOLERANCES];
    hypso_region region;
    TRY(call_require(call, "into", error));
    TRY(read_method(call, &options, tolerances, error));
    TRY(call_region(call, &region, error));
    options.source = call->layer_name;
    options.into = call_text(call, "into");
    options.box = region_box(&region);
    options.control = &call->control;
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_hierarchy_build_noted(call->store, &options, call_notes(call), &summary, error));
    return call_report(call, summary_parse(summary), error);
}

static const struct option_spec HIERARCHY_OPTIONS[] = {
    {"into", "LAYER", "the name of the new layer"},
    {"tolerances", "A,B,...", "the largest vertical error of each level, decreasing"},
    {"method", "adaptive|ternary|refined", "how the levels are made (default: adaptive)"},
    {"significance", "1|2|3|4", "which worst points split a triangle (default: 1)"},
    {"lines", "LAYER", "for the refined method: lines to keep (default: ridges and channels)"},
    {"bbox", "W,S,E,N", "take only this part of the source"},
    OPTION_CRS,
    OPTIONS_END,
};

const struct command build_hierarchy_command = {
    .name = "build",
    .subword = "hierarchy",
    .kinds = KIND(GRID) | KIND(POINTS) | KIND(TIN),
    .access = ACCESS_WRITE,
    .usage = "hierarchy --into LAYER (--tolerances A,B,... [--method adaptive|ternary] | --method "
             "refined [--lines LAYER])",
    .summary = "Make triangulations of one surface at several levels of detail",
    .details =
        "The adaptive method splits triangles of a grid or of points along ridges and channels, "
        "and makes one level for each tolerance, which holds at every source point. The ternary "
        "method splits only at the worst point, and makes far more slivers. Both take a grid of "
        "any size.\n\n"
        "With --significance 1, every edge with a point past the tolerance splits; with 2, only if "
        "that point has 75% of the triangle's error. The inner point joins one edge's if it is no "
        "better; with 3 and 4, which are otherwise 1 and 2, whenever it is significant.\n\n"
        "The refined method removes the least significant vertices of a grid or a TIN, level by "
        "level, and measures each level's error. It works in memory, as do builds from points, and "
        "says at the start if it needs more than --memory.",
    .example = "build alps.hypso hierarchy --into levels --tolerances 160,80,40,20,10",
    .options = HIERARCHY_OPTIONS,
    .run = run_hierarchy,
};
