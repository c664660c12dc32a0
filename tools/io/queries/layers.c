/* Describing layers, and the builds that need PROJ or have something to note. */
#include "tools/io/queries/destination.h"
#include "tools/io/results/layer.h"
#include "tools/io/results/source_files.h"

static hypso_status add_sources(hypso_layer *layer, json_t *json, hypso_error *error)
{
    char *text = NULL;
    size_t size;
    uint32_t count;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return FAIL_MEMORY(error);
    const hypso_status status = source_files_write(layer, file, true, &count, error);
    json_t *sources = fclose(file) == 0 ? json_loads(text, 0, NULL) : NULL;
    free(text);
    const bool is_added = json_object_set_new(json, "sources", sources) == 0;
    return status == HYPSO_OK && !is_added ? FAIL_MEMORY(error) : status;
}

hypso_status hypso_layer_report(hypso_layer *layer, bool with_sources, char **summary,
                                hypso_error *error)
{
    json_t *json;
    TRY(layer_json(layer, &json, error));
    const hypso_status status = with_sources ? add_sources(layer, json, error) : HYPSO_OK;
    if (status == HYPSO_OK)
        return summary_deliver(json, summary, error);
    json_decref(json);
    return status;
}

static void note_left_out(const hypso_notes *notes, const hypso_grid_build_summary *summary,
                          const char *field)
{
    if (summary->without_height && field)
        notes_add(notes, "objects with no number in \"%s\" are left out: %llu", field,
                  (unsigned long long)summary->without_height);
    else if (summary->without_height)
        notes_add(notes,
                  "objects with no Z are left out: %llu; `field` takes heights from an attribute",
                  (unsigned long long)summary->without_height);
    if (summary->between_posts)
        notes_add(notes,
                  "polygons that hold no post are left out: %llu; a finer lattice would show them",
                  (unsigned long long)summary->between_posts);
}

static void note_empty_cells(const hypso_notes *notes, const json_t *grid)
{
    const double cells = json_number_value(json_object_get(grid, "columns")) *
                         json_number_value(json_object_get(grid, "rows"));
    const double empty = cells - json_number_value(json_object_get(grid, "valid_posts"));
    if (empty > 0)
        notes_add(notes,
                  "%.0f of %.0f cells hold no point, and are voids; `fill_voids=M` fills "
                  "small holes, and a grid from a TIN of the points has none",
                  empty, cells);
}

static hypso_status note_assumed_crs(const hypso_notes *notes, hypso_layer *source,
                                     const char *like, hypso_error *error)
{
    hypso_layer *pattern;
    if (!like || crs_of(source).kind != HYPSO_CRS_NONE)
        return HYPSO_OK;
    TRY(hypso_layer_open(hypso_layer_store(source), like, &pattern, error));
    if (crs_of(pattern).kind != HYPSO_CRS_NONE)
        notes_add(notes,
                  "layer '%s' has no CRS, and is taken to be in that of '%s'; if it is not, "
                  "load it again with `assign_crs`",
                  info_of(source).name, like);
    hypso_layer_close(pattern);
    return HYPSO_OK;
}

hypso_status hypso_grid_build_noted(hypso_store *store, const hypso_grid_build_options *given,
                                    hypso_notes notes, char **summary, hypso_error *error)
{
    hypso_grid_build_options options = HYPSO_GRID_BUILD_DEFAULTS;
    hypso_grid_build_summary built = HYPSO_GRID_BUILD_SUMMARY_INIT;
    TRY(options_adopt(&options, given, error));
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    if (options.field && !options.height) {
        options.height = hypso_object_field;
        options.height_context = (void *)options.field;
    }
    const hypso_surface_options surface = {sizeof surface, options.source,
                                           .transformer = options.transformer};
    hypso_layer *source;
    TRY(hypso_surface_open(store, &surface, &source, error));
    const hypso_layer_kind kind = info_of(source).kind;
    const hypso_status status = note_assumed_crs(&notes, source, options.like, error);
    hypso_layer_close(source);
    TRY(status);

    json_t *json;
    TRY(hypso_grid_build(store, &options, &built, error));
    TRY(layer_to_json(store, options.into, &json, error));
    note_left_out(&notes, &built, options.field);
    if (kind == HYPSO_LAYER_POINTS)
        note_empty_cells(&notes, json);
    if (kind == HYPSO_LAYER_VECTORS)
        json = json_joined(json,
                           json_pack("{sI sI}", "without_height", (json_int_t)built.without_height,
                                     "between_posts", (json_int_t)built.between_posts));
    if (options.fill_voids > 0)
        json =
            json_joined(json, json_pack("{sI sI}", "filled_holes", (json_int_t)built.filled_holes,
                                        "filled_posts", (json_int_t)built.filled_posts));
    return summary_deliver(json, summary, error);
}

static hypso_status note_lines_crs(hypso_store *store, const char *name, const char *built,
                                   const hypso_notes *notes, hypso_error *error)
{
    hypso_layer *lines;
    if (!name)
        return HYPSO_OK;
    TRY(hypso_layer_open(store, name, &lines, error));
    const hypso_status status = note_assumed_crs(notes, lines, built, error);
    hypso_layer_close(lines);
    return status;
}

static void note_lines(const hypso_notes *notes, const json_t *tin)
{
    const double cut = json_number_value(json_object_get(tin, "segments_cut"));
    const double conflicts = json_number_value(json_object_get(tin, "height_conflicts"));
    if (cut > 0)
        notes_add(notes,
                  "segments of lines that leave the surface are cut to it, or left out: %.0f", cut);
    if (conflicts > 0)
        notes_add(notes,
                  "lines do not keep their own heights where they meet a point of the source, or "
                  "another line, at another height: %.0f times",
                  conflicts);
}

hypso_status hypso_tin_build_noted(hypso_store *store, const hypso_tin_options *given,
                                   hypso_notes notes, char **summary, hypso_error *error)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    json_t *json;
    TRY(hypso_tin_build(store, &options, error));
    TRY(note_lines_crs(store, options.lines, options.into, &notes, error));
    TRY(layer_to_json(store, options.into, &json, error));
    note_lines(&notes, json);
    return summary_deliver(json, summary, error);
}

hypso_status hypso_hierarchy_build_noted(hypso_store *store, const hypso_hierarchy_options *given,
                                         hypso_notes notes, char **summary, hypso_error *error)
{
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    json_t *json;
    TRY(hypso_hierarchy_build(store, &options, error));
    TRY(note_lines_crs(store, options.lines, options.into, &notes, error));
    TRY(layer_to_json(store, options.into, &json, error));
    return summary_deliver(json, summary, error);
}
