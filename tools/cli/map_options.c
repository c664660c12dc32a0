#include "tools/cli/query_options.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/raster/raster_file.h"

hypso_status call_raster_options(struct call *call, const char *path, hypso_raster_content content,
                                 hypso_raster_file_options *options, hypso_error *error)
{
    int64_t width = 0;
    TRY(call_integer(call, "width", MIN_PICTURE_WIDTH, MAX_PICTURE_WIDTH, &width, error));
    *options = (hypso_raster_file_options){sizeof *options,
                                           content,
                                           .control = &call->control,
                                           .notes = call_notes(call),
                                           .map = call_has(call, "map"),
                                           .title = call_text(call, "title"),
                                           .width = (unsigned)width};
    if (options->map && !(path && is_drawing_path(path)))
        return FAIL_USAGE(error, "--map needs -o FILE.png or -o FILE.svg");
    if (!options->map && width > 0)
        return FAIL_USAGE(error, "--width is for a finished map; add --map");
    if (!options->map && options->title && !(path && is_tiff_path(path)))
        return FAIL_USAGE(error, "--title needs --map, or -o FILE.tif");
    return HYPSO_OK;
}

hypso_status call_content(struct call *call, hypso_raster_content *content, hypso_error *error)
{
    const char *names[32] = {NULL};
    for (size_t i = 0; i + 1 < COUNT_OF(names); i++)
        names[i] = hypso_content_name((hypso_raster_content)i);
    int choice = (int)hypso_layer_content(call->layer);
    TRY(call_choice(call, "content", names, &choice, error));
    *content = (hypso_raster_content)choice;
    return HYPSO_OK;
}
