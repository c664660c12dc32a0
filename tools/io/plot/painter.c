#include "tools/io/plot/painter.h"

#include <pango/pangocairo.h>
#include <pthread.h>

/* Cairo opens all fonts through one FreeType library, which threads may not do at once. */
static pthread_mutex_t fonts_lock = PTHREAD_MUTEX_INITIALIZER;

struct cairo_painter {
    struct pixel_painter painter; /* first, so that one converts to the other */
    PangoFontMap *fonts;
    PangoContext *context;
    PangoLayout *layout;
    cairo_surface_t *surface;
    cairo_t *cairo;
};

static struct cairo_painter *own(struct pixel_painter *painter)
{
    return (struct cairo_painter *)painter;
}

static hypso_status check(struct cairo_painter *self, hypso_error *error)
{
    const cairo_status_t status = cairo_status(self->cairo);
    if (status == CAIRO_STATUS_NO_MEMORY)
        return FAIL_MEMORY(error);
    return status == CAIRO_STATUS_SUCCESS
               ? HYPSO_OK
               : FAIL(error, HYPSO_ERROR_IO, "cannot draw: %s", cairo_status_to_string(status));
}

static hypso_status begin(struct pixel_painter *painter, unsigned width, unsigned height,
                          double scale, hypso_error *error)
{
    struct cairo_painter *self = own(painter);
    self->surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)width, (int)height);
    self->cairo = cairo_create(self->surface);
    cairo_set_source_rgb(self->cairo, 1, 1, 1);
    cairo_paint(self->cairo);
    cairo_scale(self->cairo, scale, scale);
    cairo_set_line_join(self->cairo, CAIRO_LINE_JOIN_ROUND);
    return check(self, error);
}

static void add_point(struct pixel_painter *painter, hypso_point point)
{
    cairo_line_to(own(painter)->cairo, point.x, point.y);
}

static void add_circle(struct pixel_painter *painter, hypso_point centre, double radius)
{
    cairo_arc(own(painter)->cairo, centre.x, centre.y, radius, 0, 2 * M_PI);
}

static void set_colour(cairo_t *cairo, uint32_t colour, double opacity)
{
    cairo_set_source_rgba(cairo, (colour >> 16 & UINT8_MAX) / 255.0,
                          (colour >> 8 & UINT8_MAX) / 255.0, (colour & UINT8_MAX) / 255.0, opacity);
}

static void paint(struct pixel_painter *painter, struct shape_style style)
{
    cairo_t *cairo = own(painter)->cairo;
    const double dashes[] = {DASH_LENGTH * style.width, DASH_GAP * style.width};
    set_colour(cairo, style.colour, style.opacity);
    cairo_set_antialias(cairo, style.crisp ? CAIRO_ANTIALIAS_NONE : CAIRO_ANTIALIAS_DEFAULT);
    cairo_set_line_width(cairo, style.width);
    cairo_set_dash(cairo, dashes, style.dashed ? COUNT_OF(dashes) : 0, 0);
    (style.width > 0 ? cairo_stroke : cairo_fill)(cairo);
}

static void clip(struct pixel_painter *painter, const struct area *area)
{
    cairo_t *cairo = own(painter)->cairo;
    cairo_reset_clip(cairo);
    if (!area)
        return;
    cairo_rectangle(cairo, area->x, area->y, area->width, area->height);
    cairo_clip(cairo);
}

/* Leaves the text in the layout. */
static double lay_out(struct pixel_painter *painter, const char *text,
                      const struct text_style *style)
{
    PangoLayout *layout = own(painter)->layout;
    PangoFontDescription *font = pango_font_description_new();
    pango_font_description_set_family_static(font, FONT_FAMILIES);
    pango_font_description_set_weight(font, style->bold ? PANGO_WEIGHT_BOLD : PANGO_WEIGHT_NORMAL);
    pango_font_description_set_absolute_size(font, style->size * PANGO_SCALE);
    pango_layout_set_font_description(layout, font);
    pango_font_description_free(font);
    pango_layout_set_text(layout, text, -1);
    int width;
    pango_layout_get_size(layout, &width, NULL);
    return (double)width / PANGO_SCALE;
}

static double measure(struct pixel_painter *painter, const char *text,
                      const struct text_style *style)
{
    pthread_mutex_lock(&fonts_lock);
    const double width = lay_out(painter, text, style);
    pthread_mutex_unlock(&fonts_lock);
    return width;
}

/* As outlines, which look the same at any angle and on any machine's settings. */
static void write_text(struct pixel_painter *painter, hypso_point at, const char *text,
                       const struct text_style *style)
{
    struct cairo_painter *self = own(painter);
    if (cairo_status(self->cairo) != CAIRO_STATUS_SUCCESS)
        return;
    pthread_mutex_lock(&fonts_lock);
    const double width = lay_out(painter, text, style);
    painter->lacks_glyphs |= pango_layout_get_unknown_glyphs_count(self->layout) > 0;
    for (int is_halo = style->halo; is_halo >= 0; is_halo--) {
        cairo_save(self->cairo);
        cairo_translate(self->cairo, at.x, at.y);
        cairo_rotate(self->cairo, -style->turn * M_PI / 180);
        cairo_move_to(self->cairo, -width * style->anchor / 2, 0);
        pango_cairo_layout_line_path(self->cairo, pango_layout_get_line_readonly(self->layout, 0));
        cairo_restore(self->cairo);
        paint(painter, (struct shape_style){.colour = is_halo ? 0xffffff : style->colour,
                                            .opacity = 1,
                                            .width = is_halo * style->size / 4});
    }
    pthread_mutex_unlock(&fonts_lock);
}

static hypso_status finish(struct pixel_painter *painter, uint32_t **pixels, hypso_error *error)
{
    struct cairo_painter *self = own(painter);
    TRY(check(self, error));
    cairo_surface_flush(self->surface);
    *pixels = (uint32_t *)cairo_image_surface_get_data(self->surface);
    cairo_surface_mark_dirty(self->surface);
    return HYPSO_OK;
}

static void close_painter(struct pixel_painter *painter)
{
    struct cairo_painter *self = own(painter);
    cairo_destroy(self->cairo);
    cairo_surface_destroy(self->surface);
    pthread_mutex_lock(&fonts_lock);
    g_object_unref(self->layout);
    g_object_unref(self->context);
    g_object_unref(self->fonts);
    pthread_mutex_unlock(&fonts_lock);
    free(self);
}

hypso_status painter_open(struct pixel_painter **painter, hypso_error *error)
{
    struct cairo_painter *self = calloc(1, sizeof *self);
    if (!self)
        return FAIL_MEMORY(error);
    self->painter = (struct pixel_painter){begin,   add_point,  add_circle, paint,         clip,
                                           measure, write_text, finish,     close_painter, false};
    /* A font map of its own, as one may not be shared by threads. */
    pthread_mutex_lock(&fonts_lock);
    self->fonts = pango_cairo_font_map_new();
    self->context = pango_font_map_create_context(self->fonts);
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    pango_cairo_context_set_font_options(self->context, options);
    cairo_font_options_destroy(options);
    pango_context_set_round_glyph_positions(self->context, false);
    self->layout = pango_layout_new(self->context);
    pango_layout_set_single_paragraph_mode(self->layout, true);

    /* With no font at all, Pango would print warnings and draw boxes. */
    PangoFontFamily **families;
    int count;
    pango_font_map_list_families(self->fonts, &families, &count);
    bool has_font = false;
    for (int i = 0; i < count; i++)
        has_font |=
            !is_among(pango_font_family_get_name(families[i]), "Sans Serif Monospace System-ui");
    g_free(families);
    pthread_mutex_unlock(&fonts_lock);
    if (!has_font) {
        close_painter(&self->painter);
        return FAIL(error, HYPSO_ERROR_NOT_FOUND,
                    "a .png needs a font, and this machine has none; install fonts-lato, or "
                    "write an .svg");
    }
    *painter = &self->painter;
    return HYPSO_OK;
}
