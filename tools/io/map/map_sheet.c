/* The sheet is laid out in 1,000 units across, whatever its pixels. */
#include "tools/io/map/map_sheet.h"

#include "tools/io/map/map_image.h"
#include "tools/io/map/map_margins.h"
#include "tools/io/map/map_marks.h"

enum { SHEET_WIDTH = 1000, DEFAULT_PIXELS = 1600, MARGIN = 24 };
enum { FRAME_LEFT = 42, FRAME_WIDTH = 690, LOWEST_FRAME = 380, TALLEST_FRAME = 860 };
enum {
    PANEL_LEFT = FRAME_LEFT + FRAME_WIDTH + MARGIN,
    PANEL_WIDTH = SHEET_WIDTH - MARGIN - PANEL_LEFT
};

struct map_sheet {
    struct map_target target;
    double scale;
    struct drawing drawing;
    struct map_image image;
};

/* The view that holds all of a box, in a frame that starts at `top`. */
static struct map_view view_of(const struct map_sheet *sheet, hypso_box box, double top)
{
    hypso_layer *layer = sheet->target.layer;
    const hypso_point middle = box_middle(box), unit = metres_per_unit(layer, middle);
    const double across = (box.east - box.west) * unit.x, up = (box.north - box.south) * unit.y;
    const double height = CLAMP(FRAME_WIDTH * up / across, LOWEST_FRAME, TALLEST_FRAME);
    struct map_view view = {
        layer, crs_of(layer).kind == HYPSO_CRS_GEOGRAPHIC,
        .frame = area_of_pixels((struct area){FRAME_LEFT, top, FRAME_WIDTH, height}, sheet->scale)};
    view.metres = fmax(across / view.frame.width, up / view.frame.height);
    const hypso_point half = {view.metres * view.frame.width / unit.x / 2,
                              view.metres * view.frame.height / unit.y / 2};
    view.box =
        (hypso_box){middle.x - half.x, middle.y - half.y, middle.x + half.x, middle.y + half.y};
    return view;
}

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct map_sheet *sheet = context;
    const hypso_box box = raster_box(&info->lattice);
    const struct map_view view = view_of(sheet, box, 0);
    const hypso_point first = view_place(&view, (hypso_point){box.west, box.north});
    const hypso_point last = view_place(&view, (hypso_point){box.east, box.south});
    /* Somewhat fewer cells than pixels, so that no cell is skipped when the frame has a border. */
    const double cells = sheet->scale / 1.05;
    return map_image_begin(&sheet->image, info, (last.x - first.x) * cells,
                           (last.y - first.y) * cells, error);
}

static hypso_status take_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    map_image_add(&((struct map_sheet *)context)->image, tile);
    return HYPSO_OK;
}

hypso_status map_sheet_open(const struct map_target *target, struct map_sheet **opened,
                            hypso_raster_sink *sink, hypso_error *error)
{
    const unsigned width = target->width ? target->width : DEFAULT_PIXELS;
    if (!is_drawing_path(target->path))
        return FAIL_USAGE(error, "a map is a .png or an .svg, which %s is not", target->path);
    TRY(require_range("`width`", width, MIN_PICTURE_WIDTH, MAX_PICTURE_WIDTH, error));
    const double scale = (double)width / SHEET_WIDTH;
    const double bytes = scale * scale * TALLEST_FRAME *
                         (FRAME_WIDTH * IMAGE_BYTES_PER_PIXEL + SHEET_WIDTH * sizeof(uint32_t));
    TRY(require_picture_memory(target->layer, bytes, width, error));
    struct map_sheet *sheet = *opened = malloc(sizeof *sheet);
    if (!sheet)
        return FAIL_MEMORY(error);
    *sheet = (struct map_sheet){*target, scale, .image = {.content = target->caption->content}};
    *sink = (hypso_raster_sink){sizeof *sink, sheet, begin, NULL, take_tile, true};
    return drawing_open(&sheet->drawing, target->path, error);
}

/* Returns the Y of the frame's top. */
static double draw_title(struct map_sheet *sheet)
{
    const struct text_style style = {"title", INK, 23, .bold = true};
    return 18 + draw_paragraph(&sheet->drawing, (hypso_point){FRAME_LEFT, 42},
                               SHEET_WIDTH - MARGIN - FRAME_LEFT, 2, sheet->target.caption->title,
                               style);
}

/* A circle, an outline or a mark does not touch the frame. A full rectangle fills it. */
static hypso_box shown_box(const struct map_sheet *sheet)
{
    const struct caption *caption = sheet->target.caption;
    hypso_box box = map_image_box(&sheet->image);
    const hypso_point border = {0.02 * (box.east - box.west), 0.02 * (box.north - box.south)};
    if (!map_image_is_rectangle(&sheet->image) || caption->lines.count > 0)
        box = (hypso_box){box.west - border.x, box.south - border.y, box.east + border.x,
                          box.north + border.y};
    const struct map_view first = view_of(sheet, box, 0);
    return marks_box(&first, caption, box, border);
}

static hypso_status draw_sheet(struct map_sheet *sheet, hypso_error *error)
{
    struct drawing *drawing = &sheet->drawing;
    const struct caption *caption = sheet->target.caption;
    if (!sheet->image.cells)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no raster for %s", sheet->target.path);
    hypso_legend legend = HYPSO_LEGEND_INIT;
    TRY(hypso_legend_make(caption->content, sheet->image.lowest, sheet->image.highest, &legend,
                          error));

    /* Nothing is drawn before the drawing begins, so these two only measure. */
    const struct area panel = {PANEL_LEFT, draw_title(sheet), PANEL_WIDTH, 0};
    const double panel_end = margins_draw_panel(drawing, panel, &legend, caption);
    const struct map_view view = view_of(sheet, shown_box(sheet), panel.y);
    const double height = fmax(panel.y + view.frame.height + MAP_FOOT_HEIGHT, panel_end + 4);

    drawing->notes = sheet->target.notes;
    TRY(drawing_begin(drawing, SHEET_WIDTH, height, sheet->scale, caption->title, error));
    draw_title(sheet);
    TRY(map_image_draw(&sheet->image, drawing, &view, &legend, sheet->target.control, error));
    margins_draw_frame(drawing, &view, &sheet->image.info.lattice);
    marks_draw(drawing, &view, caption);
    margins_draw_panel(drawing, panel, &legend, caption);
    return HYPSO_OK;
}

hypso_status map_sheet_close(struct map_sheet *sheet, hypso_status status, hypso_error *error)
{
    if (!sheet)
        return status;
    if (status == HYPSO_OK)
        status = draw_sheet(sheet, error);
    map_image_free(&sheet->image);
    status = drawing_close(&sheet->drawing, status, error);
    free(sheet);
    return status;
}
