#include "tools/io/raster/text_input.h"

#include "tools/io/points/loader.h"
#include "tools/io/raster/raster_header.h"

void text_inputs_init(struct text_grids *all, const struct files_load *load, unsigned threads)
{
    const hypso_files_options *given = &load->options;
    text_grids_init(all, load->settings.memory, threads);
    all->format = (struct text_format){given->encoding, given->columns, given->delimiter,
                                       given->decimal,  given->skip,    {NULL, NULL}};
    all->control = given->control;
}

/* GDAL tells them from other rasters that are text, such as Esri's. */
static text_parser_fn *parser_for(const char *path)
{
    GDAL_SCOPE();
    if (input_has_extension(
            path, ".tif .tiff .hgt .dt0 .dt1 .dt2 .vrt .img .bil .nc .jp2 .gpkg .las .laz"))
        return NULL;
    char name[PATH_MAX];
    const bool is_packed = has_extension(path, ".gz") && strncmp(path, "/vsigzip/", 9) != 0;
    snprintf(name, sizeof name, "%s%s", is_packed ? "/vsigzip/" : "", path);
    /* With no siblings, so that it does not list the folder for each file. */
    static const char *const ALONE[] = {"", NULL};
    GDALDriverH driver = input_has_extension(path, ".xyz") || strcmp(path, "-") == 0
                             ? NULL
                             : GDALIdentifyDriverEx(name, GDAL_OF_RASTER, NULL, ALONE);
    if (!driver)
        return input_kind_of(path) == INPUT_POINTS ? xyz_grid_parse : NULL;
    const char *format = GDALGetDriverShortName(driver);
    return EQUAL(format, "XYZ")              ? xyz_grid_parse
           : EQUAL(format, "GRASSASCIIGrid") ? grass_grid_parse
                                             : NULL;
}

hypso_status text_input_survey(struct text_grids *all, struct raster_input *input,
                               const struct files_load *load, hypso_error *error)
{
    text_parser_fn *parse = parser_for(input->path);
    if (!parse)
        return HYPSO_OK;
    input->text = calloc(1, sizeof *input->text);
    if (!input->text)
        return FAIL_MEMORY(error);
    const hypso_status status = parse(all, input->path, input->text, error);
    /* A folder of tiles may hold other tables, such as their index. */
    if (status == HYPSO_ERROR_INPUT && input->text->is_no_grid && !input->named &&
        !input_has_extension(input->path, ".xyz .asc")) {
        input->fate = RASTER_IS_NONE;
        return HYPSO_OK;
    }
    TRY(status);
    return raster_header_of_text(input, load, error);
}

static void note_texts(const struct raster_input *inputs, size_t count, const hypso_notes *notes)
{
    struct passed_files repeating = {0}, guessed = {0};
    for (const struct raster_input *input = inputs; input < inputs + count; input++) {
        if (input->text && input->text->repeats)
            passed_add(&repeating, input->path);
        if (input->text && input->text->guessed_columns)
            passed_add(&guessed, input->path);
    }
    passed_note(&repeating, notes, "files give some posts twice, and the later height is kept",
                NULL);
    passed_note(&guessed, notes, "three columns under an unknown header are taken for X, Y and Z",
                "`columns` gives another order");
}

hypso_status text_inputs_place(struct raster_input *inputs, size_t count,
                               const struct files_load *load, hypso_error *error)
{
    const hypso_lattice *others = NULL;
    bool has_text = false;
    for (const struct raster_input *input = inputs; input < inputs + count; input++) {
        has_text |= input->text != NULL;
        if (!others && input->fate == RASTER_LOADS &&
            (!input->text || text_grid_shows_steps(input->text)))
            others = input->text ? &input->text->lattice : &input->source.lattice;
    }
    TRY(point_options_check(&load->options, (bool[POINT_READERS]){[READER_TEXT] = has_text},
                            load->inputs.has_list, error));
    hypso_lattice layers;
    if (!others && load->layer_exists) {
        hypso_layer *layer;
        TRY(hypso_layer_open(load->store, load->options.layer, &layer, error));
        const hypso_status status = hypso_layer_lattice(layer, &layers, error);
        hypso_layer_close(layer);
        TRY(status);
        others = &layers;
    }
    for (struct raster_input *input = inputs; input < inputs + count; input++)
        if (input->text && input->fate == RASTER_LOADS)
            TRY(text_grid_place(input->text, others, &input->source, error));
    note_texts(inputs, count, &load->options.notes);
    return HYPSO_OK;
}
