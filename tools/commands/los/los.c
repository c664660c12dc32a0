#include "tools/cli/sight_options.h"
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

static json_t *tightest_to_json(const hypso_fresnel_result *zone, struct transform *transform)
{
    if (isnan(zone->distance))
        return json_null();
    hypso_point3 at = zone->position;
    transform_from_layer(transform, &at, 1, sizeof at);
    return json_pack("{so so so so so so}", "x", json_measure(at.x), "y", json_measure(at.y),
                     "elevation", json_measure(at.z), "distance", json_measure(zone->distance),
                     "line_height", json_measure(zone->height), "radius",
                     json_measure(zone->radius));
}

static json_t *zone_to_json(const struct los_link *link, struct transform *transform)
{
    const hypso_fresnel_result *zone = &link->zone;
    return json_pack(
        "{so so sb so so so so so}", "frequency", json_measure(link->radio.frequency), "share",
        json_measure(link->radio.share), "clear", zone->clearance >= link->radio.share, "clearance",
        json_measure(zone->clearance), "widest_radius", json_measure(zone->widest_radius),
        "target_mast", json_measure(zone->target_mast), "observer_mast",
        json_measure(zone->observer_mast), "tightest", tightest_to_json(zone, transform));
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
    if (link.is_radio)
        TRY(hypso_fresnel(call->layer, &link.options, &link.radio, &link.zone, error));
    if (link.plot)
        TRY(plot_link(call, &link, error));

    json_t *answer = los_to_json(&link.result, transform);
    if (link.is_radio && json_object_set_new(answer, "fresnel", zone_to_json(&link, transform))) {
        json_decref(answer);
        return FAIL_MEMORY(error);
    }
    return link.plot ? call_report_file(call, link.plot, answer, error)
                     : call_print(call, answer, error);
}

const struct command los_command = {
    .name = "los",
    .kinds = KIND(GRID) | KINDS_MESH | KIND(HIERARCHY),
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
