#include "tools/io/results/answers.h"

json_t *eye_depth_to_json(double depth)
{
    return depth > 0 ? json_measure(depth) : NULL;
}

void note_eye_depth(const hypso_notes *notes, double depth)
{
    if (depth > 0)
        notes_add(notes,
                  "the eye is %.3g m below the top of an obstacle, and sees little or nothing; "
                  "raise it with `height` or `altitude`",
                  depth);
}

void note_sampled_stack(hypso_layer *layer, const hypso_notes *notes)
{
    if (info_of(layer).kind == HYPSO_LAYER_STACK)
        notes_add(notes,
                  "the stack '%s' is taken at the posts of one member, by default the last; "
                  "`lattice` names a finer one",
                  info_of(layer).name);
}

json_t *elevation_to_json(hypso_point at, double height)
{
    return json_pack("{so so so}", "x", json_measure(at.x), "y", json_measure(at.y), "elevation",
                     json_measure(height));
}

json_t *lattice_to_json(hypso_lattice lattice)
{
    return json_pack("{sI sI so so}", "columns", (json_int_t)lattice.columns, "rows",
                     (json_int_t)lattice.rows, "step_x", json_measure(lattice.step_x), "step_y",
                     json_measure(-lattice.step_y));
}

static json_t *ground_to_json(hypso_point3 at, double distance, struct transform *transform)
{
    transform_from_layer(transform, &at, 1, sizeof at);
    return json_joined(elevation_to_json((hypso_point){at.x, at.y}, at.z),
                       json_pack("{so}", "distance", json_measure(distance)));
}

json_t *los_to_json(const hypso_los_result *result, hypso_layer *layer, struct transform *transform)
{
    json_t *obstruction = result->visible ? json_null()
                                          : ground_to_json(result->obstruction,
                                                           result->obstruction_distance, transform);
    return json_pack("{sb so* so so so so*}", "visible", result->visible, "blocked_by",
                     hypso_surface_has_obstacles(layer) ? json_text(result->visible    ? NULL
                                                                    : result->screened ? "obstacle"
                                                                                       : "ground")
                                                        : NULL,
                     "distance", json_measure(result->distance), "obstruction", obstruction,
                     "required_height", json_measure(result->required_height), "eye_depth",
                     eye_depth_to_json(result->eye_depth));
}

static json_t *tightest_to_json(const hypso_fresnel_result *zone, struct transform *transform)
{
    if (isnan(zone->distance))
        return json_null();
    return json_joined(ground_to_json(zone->position, zone->distance, transform),
                       json_pack("{so so}", "line_height", json_measure(zone->height), "radius",
                                 json_measure(zone->radius)));
}

json_t *fresnel_to_json(const hypso_fresnel_options *radio, const hypso_fresnel_result *zone,
                        struct transform *transform)
{
    return json_pack(
        "{so so sb so so so so so}", "frequency", json_measure(radio->frequency), "share",
        json_measure(radio->share), "clear", zone->clearance >= radio->share, "clearance",
        json_measure(zone->clearance), "widest_radius", json_measure(zone->widest_radius),
        "target_mast", json_measure(zone->target_mast), "observer_mast",
        json_measure(zone->observer_mast), "tightest", tightest_to_json(zone, transform));
}

json_t *viewshed_to_json(const hypso_viewshed_summary *summary, hypso_layer *layer)
{
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    if (layer)
        hypso_layer_describe(layer, &info);
    return json_pack(
        "{so so* sI so so*}", "eye", json_measure(summary->eye), "eye_depth",
        eye_depth_to_json(summary->eye_depth), "visible_posts", (json_int_t)summary->visible_posts,
        "visible_area_km2", json_measure(summary->visible_area / 1e6),
        info.kind == HYPSO_LAYER_GRID || info.kind == HYPSO_LAYER_STACK ? "posts_examined"
                                                                        : "facets_examined",
        layer ? json_integer((json_int_t)summary->examined) : NULL);
}

hypso_status viewshed_add_voids(json_t **summary, hypso_layer *layer,
                                const hypso_viewshed_options *options, const hypso_notes *notes,
                                hypso_error *error)
{
    double share;
    const hypso_status status = hypso_viewshed_void_share(layer, options, &share, error);
    if (status != HYPSO_OK) {
        json_decref(*summary);
        *summary = NULL;
        return status;
    }
    if (share > 0) {
        *summary = json_joined(
            *summary, json_pack("{so}", "no_ground_share", json_measure(round(share * 1e4) / 1e4)));
        notes_add(
            notes,
            "about %.*f%% of the area within the radius has no ground in layer '%s', so it is no "
            "data and hides nothing; a stack such as `layer=fine,wide` fills it from a wider layer",
            share < 0.01 || share > 0.99 ? 2 : 0, 100 * share, info_of(layer).name);
    }
    return HYPSO_OK;
}

json_t *area_to_json(const hypso_observer *observer, const hypso_viewshed_summary *summary)
{
    return json_joined(json_pack("{so so so so so}", "id", json_text(observer->id), "x",
                                 json_measure(observer->at.x), "y", json_measure(observer->at.y),
                                 "height",
                                 json_measure(isnan(observer->altitude) ? observer->height : NAN),
                                 "radius", json_measure(observer->radius)),
                       viewshed_to_json(summary, NULL));
}

json_t *legend_to_json(const hypso_legend *legend)
{
    json_t *entries = json_array();
    for (size_t i = 0; entries && i < legend->count; i++) {
        const hypso_legend_entry *entry = &legend->entries[i];
        char colour[NUMBER_TEXT_SIZE];
        snprintf(colour, sizeof colour, "#%08x", entry->colour);
        if (json_array_append_new(entries,
                                  json_pack("{so ss ss}", "value", json_measure(entry->value),
                                            "colour", colour, "label", entry->label)) != 0) {
            json_decref(entries);
            entries = NULL;
        }
    }
    return json_pack("{ss ss ss sb so}", "title", legend->title, "quantity", legend->quantity,
                     "unit", legend->unit, "smooth", legend->smooth, "entries", entries);
}
