#include "tools/cli/level_options.h"
#include "tools/cli/query_options.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/terrain_plot.h"

struct los_link {
    hypso_los_options options;
    hypso_los_result result;
    bool is_radio;
    hypso_fresnel_options radio;
    hypso_fresnel_result zone;
    const char *plot;
};

static hypso_status read_link(struct call *call, struct los_link *link, hypso_error *error)
{
    TRY(call_los_options(call, &link->options, error));
    link->is_radio = call_has(call, "frequency");
    if (!link->is_radio && call_has(call, "fresnel-share"))
        return FAIL_USAGE(error, "--fresnel-share needs --frequency");
    TRY(call_number(call, "frequency", &link->radio.frequency, error));
    TRY(call_number(call, "fresnel-share", &link->radio.share, error));
    link->plot = call_text(call, "o");
    if (link->plot && !is_drawing_path(link->plot))
        return FAIL_USAGE(error, "a sight line is plotted as .svg or .png, and %s is neither",
                          link->plot);
    return call_options_done(call, error);
}

static hypso_status plot_link(struct call *call, const struct los_link *link, hypso_error *error)
{
    const struct plotted_sight sight = {&link->options, &link->result,
                                        link->is_radio ? &link->radio : NULL,
                                        link->is_radio ? &link->zone : NULL};
    return plot_sight(link->plot, call->layer, &sight, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct los_link link = {.options = HYPSO_LOS_DEFAULTS,
                            .result = HYPSO_LOS_RESULT_INIT,
                            .radio = HYPSO_FRESNEL_DEFAULTS,
                            .zone = HYPSO_FRESNEL_RESULT_INIT};
    struct transform *transform;
    TRY(read_link(call, &link, error));
    TRY(call_transform(call, &transform, error));
    TRY(hypso_los(call->layer, &link.options, &link.result, error));
    const hypso_notes notes = call_notes(call);
    note_eye_depth(&notes, link.result.eye_depth);
    if (link.is_radio)
        TRY(hypso_fresnel(call->layer, &link.options, &link.radio, &link.zone, error));
    if (link.plot)
        TRY(plot_link(call, &link, error));

    json_t *answer = los_to_json(&link.result, call->layer, transform);
    if (link.is_radio)
        answer =
            json_joined(answer, json_pack("{so}", "fresnel",
                                          fresnel_to_json(&link.radio, &link.zone, transform)));
    return link.plot ? call_report_file(call, link.plot, answer, error)
                     : call_print(call, answer, error);
}

const struct command los_command = {
    .name = "los",
    .kinds = KINDS_POSTS | KINDS_MESH | KIND(HIERARCHY),
    .usage = "--from X,Y --to X,Y [--height 2] [--target-height 0] [--frequency MHZ] [-o FILE]",
    .summary = "Tell whether one point sees another, and plan a radio link",
    .details =
        "Gives the distance, the first obstruction, and the least target height that is seen.\n\n"
        "With --frequency it adds the clearance: the least height of the sight line above the "
        "ground, in radii of the first Fresnel zone. The target mast and the observer mast are the "
        "least heights at one end that keep 60% of that radius clear, while the other end stays as "
        "it is. Radio waves bend more than light: the usual four-thirds earth is --refraction "
        "0.25.",
    .example = "los poland.hypso --from 19.95,49.3 --to 20.088,49.179 --height 30 --frequency 5800 "
               "-o link.svg",
    .options =
        (const struct option_spec[]){
            OPTIONS_LOS,
            {"frequency", "MHZ", "of a radio link, from 1 to 1000000"},
            {"fresnel-share", "S",
             "of the zone's radius to keep clear, from 0 to 1 (default: 0.6)"},
            {"o", "FILE", "plot the terrain and the sight line, as .svg or .png"},
            OPTIONS_END},
    .run = run,
};

/* Radio links and plots need the whole profile, so the variant for any surface has them. */
static bool claims(struct call *call)
{
    return !call_has(call, "frequency") && !call_has(call, "o");
}

static hypso_status run_method(struct call *call, hypso_error *error)
{
    static const char *const METHODS[] = {[HYPSO_SIGHT_FILTERED] = "filtered",
                                          [HYPSO_SIGHT_VERDICT] = "verdict",
                                          [HYPSO_SIGHT_PLAIN] = "plain",
                                          NULL};
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    int method = HYPSO_SIGHT_FILTERED;
    struct transform *transform;
    TRY(call_los_options(call, &options, error));
    TRY(call_choice(call, "method", METHODS, &method, error));
    TRY(call_transform(call, &transform, error));
    TRY(call_options_done(call, error));
    TRY(hypso_hierarchy_los(call->layer, &options, (hypso_sight_method)method, &result, error));
    json_t *answer = los_to_json(&result, call->layer, transform);
    if (method == HYPSO_SIGHT_VERDICT) {
        json_object_del(answer, "obstruction");
        json_object_del(answer, "required_height");
    }
    return call_print(
        call,
        json_joined(answer, json_pack("{sI}", "facets_examined", (json_int_t)result.examined)),
        error);
}

static hypso_status run_hierarchy(struct call *call, hypso_error *error)
{
    return run_on_level(call, run_method, error);
}

const struct command los_hierarchy_command = {
    .name = "los",
    .kinds = KIND(HIERARCHY),
    .claims = claims,
    .usage = "--layer HIERARCHY --from X,Y --to X,Y [--method filtered|verdict|plain] [--level I]",
    .summary = "Tell whether one point sees another, from the coarsest level that can decide",
    .details = "Every method gives the finest level's answer, and says how many triangles it "
               "examined. With --level or --tolerance, that level alone is the terrain.",
    .example = "los alps.hypso --layer levels --from 7.75,46.02 --to 7.658,45.976 --method verdict",
    .options =
        (const struct option_spec[]){
            OPTIONS_LOS,
            OPTIONS_LEVEL,
            {"method", "filtered|verdict|plain",
             "filtered (the default); verdict, which says only whether it is visible; or plain, "
             "which takes every triangle on the way"},
            OPTIONS_END},
    .run = run_hierarchy,
};
