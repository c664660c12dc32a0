#include "tools/cli/level_options.h"
#include "tools/cli/sight_options.h"

/* Radio links and plots need the whole profile, so the variant for any surface has them. */
static bool claims(struct call *call)
{
    return !call_has(call, "frequency") && !call_has(call, "o");
}

static hypso_status give_sight(struct call *call, hypso_error *error)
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
    json_t *answer = los_to_json(&result, transform);
    if (method == HYPSO_SIGHT_VERDICT) {
        json_object_del(answer, "obstruction");
        json_object_del(answer, "required_height");
    }
    if (json_object_set_new(answer, "facets_examined", json_integer((json_int_t)result.examined)) !=
        0) {
        json_decref(answer);
        return FAIL_MEMORY(error);
    }
    return call_print(call, answer, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    return run_on_level(call, give_sight, error);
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
