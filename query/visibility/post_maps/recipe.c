#include "query/visibility/post_maps/recipe.h"

#include "query/visibility/post_maps/post_map.h"

void post_map_save(const hypso_batch *batch, struct buffer *settings)
{
    const hypso_post_map_options *options = &((const struct post_map *)batch->own)->options;
    put_u8(settings, (uint8_t)options->kind);
    put_u32(settings, options->azimuths);
    put_u32(settings, options->checks);
    put_f64(settings, options->radius);
    put_f64(settings, options->height);
    put_f64(settings, options->sun_azimuth);
    put_f64(settings, options->sun_elevation);
    put_f64(settings, options->minutes);
    put_text(settings, options->time);
    put_text(settings, options->date);
}

static hypso_status reopen(struct refresh *refresh, hypso_layer *surface,
                           hypso_batch_options *common, hypso_batch **batch, hypso_error *error)
{
    struct scanner *in = &refresh->settings;
    hypso_post_map_options options = HYPSO_POST_MAP_DEFAULTS;
    options.kind = take_u8(in);
    options.azimuths = take_u32(in);
    options.checks = take_u32(in);
    options.radius = take_f64(in);
    options.height = take_f64(in);
    options.sun_azimuth = take_f64(in);
    options.sun_elevation = take_f64(in);
    options.minutes = take_f64(in);
    options.time = take_optional_text(in);
    options.date = take_optional_text(in);
    if (in->failed)
        return refresh_settings_done(refresh, error);
    options.target_height = common->target_height;
    options.refraction = common->refraction;
    options.flat = common->flat;
    options.area = common->area;
    options.into = common->into;
    options.transformer = refresh->options.transformer;
    return hypso_post_map_open(surface, &options, batch, error);
}

hypso_status post_map_refresh(struct refresh *refresh, hypso_error *error)
{
    return batch_refresh(refresh, reopen, error);
}
