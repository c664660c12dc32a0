#include "tools/cli/query_options.h"

/* Each form has only its own options, so those of the other read as absent. */
static hypso_status run(struct call *call, hypso_error *error)
{
    struct link_options link;
    TRY(call_link_options(call, &link, error));
    hypso_destination to = call_destination(call);
    to.path = call_text(call, "o");
    TRY(call_options_done(call, error));
    char *answer;
    TRY(hypso_save_los(call->layer, &link.sight, link.is_radio ? &link.radio : NULL, link.method,
                       &to, &answer, error));
    return to.path ? call_report_file(call, to.path, summary_parse(answer), error)
                   : call_print(call, summary_parse(answer), error);
}

const struct command los_command = {
    .name = "los",
    .kinds = KINDS_SIGHT,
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
            OPTIONS_LEVEL,
            OPTIONS_END},
    .run = run,
};

/* Radio links and plots need the whole profile, so the variant for any surface has them. */
static bool claims(struct call *call)
{
    return !call_has(call, "frequency") && !call_has(call, "o");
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
    .run = run,
};
