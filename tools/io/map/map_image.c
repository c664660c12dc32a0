#include "tools/io/map/map_image.h"

#include "tools/io/raster/colour.h"
#include "tools/io/raster/relief.h"

/* A cell samples no more posts than this along each side, so that its counts fit in a byte. */
enum { SAMPLES_PER_SIDE = 12, BAND_POINTS = 1 << 15, BARE_GROUND = 0xf7f6f2 };

hypso_status map_image_begin(struct map_image *image, const hypso_raster_info *info, double columns,
                             double rows, hypso_error *error)
{
    image->info = *info;
    image->columns = (int64_t)fmax(fmin(columns, (double)info->lattice.columns), 1);
    image->rows = (int64_t)fmax(fmin(rows, (double)info->lattice.rows), 1);
    image->stride_x = info->lattice.columns / image->columns / SAMPLES_PER_SIDE + 1;
    image->stride_y = info->lattice.rows / image->rows / SAMPLES_PER_SIDE + 1;
    image->lowest = INFINITY;
    image->highest = -INFINITY;
    image->cells = calloc((size_t)(image->columns * image->rows), sizeof *image->cells);
    return image->cells ? HYPSO_OK : FAIL_MEMORY(error);
}

void map_image_free(struct map_image *image)
{
    free(image->cells);
}

static bool has_zero_class(hypso_raster_content content)
{
    return content == HYPSO_CONTENT_VISIBILITY || content == HYPSO_CONTENT_COUNTS ||
           content == HYPSO_CONTENT_SUNLIT || content == HYPSO_CONTENT_REQUIRED_HEIGHT;
}

/* The cell that holds the middle of a post, or -1 if that post is not sampled. */
static int64_t cell_of(int64_t post, int64_t posts, int64_t cells, int64_t stride)
{
    return post % stride ? -1 : (int64_t)(((double)post + 0.5) / (double)posts * (double)cells);
}

void map_image_add(struct map_image *image, const hypso_tile *tile)
{
    const hypso_lattice *lattice = &image->info.lattice;
    const hypso_raster posts = {{.columns = HYPSO_TILE_SIDE, .rows = HYPSO_TILE_SIDE},
                                image->info.type,
                                image->info.nodata,
                                (void *)tile->samples};
    const bool counts_zeros = has_zero_class(image->content);
    const double first = hypso_raster_value(&posts, 0, 0);
    int64_t columns[HYPSO_TILE_SIDE];
    for (unsigned x = 0; x < tile->columns; x++)
        columns[x] = cell_of(tile->column + x, lattice->columns, image->columns, image->stride_x);
    for (unsigned y = 0; y < tile->rows; y++) {
        const int64_t row = cell_of(tile->row + y, lattice->rows, image->rows, image->stride_y);
        for (unsigned x = 0; x < tile->columns; x++) {
            const double value = tile->uniform ? first : hypso_raster_value(&posts, x, y);
            image->lowest = value < image->lowest ? value : image->lowest;
            image->highest = value > image->highest ? value : image->highest;
            if (row < 0 || columns[x] < 0)
                continue;
            struct image_cell *cell = &image->cells[row * image->columns + columns[x]];
            cell->posts++;
            if (value == 0 && counts_zeros)
                cell->zeros++;
            else if (!isnan(value))
                cell->mean += ((float)CLAMP(value, -1e30, 1e30) - cell->mean) / ++cell->values;
        }
    }
}

hypso_box map_image_box(const struct map_image *image)
{
    const hypso_box box = raster_box(&image->info.lattice);
    if (image->content != HYPSO_CONTENT_VISIBILITY &&
        image->content != HYPSO_CONTENT_REQUIRED_HEIGHT)
        return box;
    int64_t left = image->columns, right = 0, top = image->rows, bottom = 0;
    const struct image_cell *cell = image->cells;
    for (int64_t row = 0; row < image->rows; row++)
        for (int64_t column = 0; column < image->columns; column++, cell++)
            if (cell->values + cell->zeros > 0) {
                left = MIN(left, column);
                right = MAX(right, column + 1);
                top = MIN(top, row);
                bottom = row + 1;
            }
    const double width = (box.east - box.west) / (double)image->columns;
    const double height = (box.north - box.south) / (double)image->rows;
    return right == 0
               ? box
               : (hypso_box){box.west + width * (double)left, box.north - height * (double)bottom,
                             box.west + width * (double)right, box.north - height * (double)top};
}

bool map_image_is_rectangle(const struct map_image *image)
{
    const int64_t last_row = (image->rows - 1) * image->columns;
    const int64_t corners[] = {0, image->columns - 1, last_row, last_row + image->columns - 1};
    for (size_t i = 0; i < COUNT_OF(corners); i++)
        if (image->cells[corners[i]].values + image->cells[corners[i]].zeros == 0)
            return false;
    return true;
}

/* Heights on a lattice that covers a box, and then how bright each of its posts is. */
struct shading {
    hypso_box box;
    int64_t columns, rows;
    float *light; /* 1 for level ground; NaN where there is none */
};

static hypso_status read_heights(struct shading *shading, hypso_layer *layer,
                                 const hypso_control *control, hypso_point *points, double *heights,
                                 hypso_error *error)
{
    const hypso_box box = shading->box;
    const int64_t all = shading->columns * shading->rows;
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    options.tops = true;
    for (int64_t first = 0; first < all; first += BAND_POINTS) {
        const int64_t count = MIN(BAND_POINTS, all - first);
        for (int64_t i = 0; i < count; i++) {
            const int64_t column = (first + i) % shading->columns;
            const int64_t row = (first + i) / shading->columns;
            points[i] = (hypso_point){box.west + (box.east - box.west) * ((double)column + 0.5) /
                                                     (double)shading->columns,
                                      box.north - (box.north - box.south) * ((double)row + 0.5) /
                                                      (double)shading->rows};
        }
        TRY(control_check(control, error));
        /* A layer of viewsheds has no heights, and is drawn on level ground. */
        const hypso_status status =
            hypso_elevations(layer, &options, points, (size_t)count, heights, error);
        if (status != HYPSO_OK && status != HYPSO_ERROR_KIND)
            return status;
        for (int64_t i = 0; i < count; i++)
            shading->light[first + i] = status == HYPSO_OK ? (float)heights[i] : 0;
    }
    return HYPSO_OK;
}

/* Lowlands are exaggerated, or at a small scale they would show no relief at all. */
static double exaggeration(const struct shading *shading, double metres)
{
    double sum = 0, count = 0;
    for (int64_t i = 1; i < shading->columns * shading->rows; i++) {
        const double rise = fabsf(shading->light[i] - shading->light[i - 1]);
        if (i % shading->columns > 0 && rise > 0) {
            sum += fmin(rise / metres, 1);
            count++;
        }
    }
    return sum > 0 ? CLAMP(0.14 * count / sum, 1, 8) : 1;
}

/* In place. `above` and `level` keep the heights of two rows. */
static void shade(struct shading *shading, hypso_point metres, float *above, float *level)
{
    const int64_t columns = shading->columns;
    const double stretch = exaggeration(shading, metres.x);
    memcpy(above, shading->light, (size_t)columns * sizeof *above);
    for (int64_t row = 0; row < shading->rows; row++) {
        float *light = shading->light + row * columns;
        const float *below = row + 1 < shading->rows ? light + columns : level;
        memcpy(level, light, (size_t)columns * sizeof *level);
        for (int64_t x = 0; x < columns; x++) {
            const double east = level[MIN(x + 1, columns - 1)] - level[MAX(x - 1, 0)];
            const double brightness = relief_shade(
                stretch * east / (2 * metres.x), stretch * (above[x] - below[x]) / (2 * metres.y));
            light[x] = isnan(level[x]) ? NAN : (float)(brightness * M_SQRT2);
        }
        memcpy(above, level, (size_t)columns * sizeof *above);
    }
}

/* A map of heights is its own relief. Any other gets the layer's, in all of its frame. */
static hypso_status make_shading(struct shading *shading, const struct map_image *image,
                                 const struct map_view *view, double scale,
                                 const hypso_control *control, hypso_error *error)
{
    const hypso_lattice *lattice = &image->info.lattice;
    const hypso_box box = view->box;
    const bool is_own = image->content == HYPSO_CONTENT_HEIGHTS;
    *shading = (struct shading){raster_box(lattice), image->columns, image->rows, NULL};
    if (!is_own)
        *shading = (struct shading){
            box,
            (int64_t)ceil(fmin(view->frame.width * scale, (box.east - box.west) / lattice->step_x)),
            (int64_t)ceil(
                fmin(view->frame.height * scale, (box.south - box.north) / lattice->step_y)),
            NULL};
    const size_t count = (size_t)(shading->columns * shading->rows);
    shading->light = calloc(count + 2 * (size_t)shading->columns, sizeof *shading->light);
    hypso_point *points = calloc(BAND_POINTS, sizeof *points);
    double *heights = calloc(BAND_POINTS, sizeof *heights);
    hypso_status status = shading->light && points && heights ? HYPSO_OK : FAIL_MEMORY(error);
    for (size_t i = 0; status == HYPSO_OK && is_own && i < count; i++)
        shading->light[i] = image->cells[i].values ? image->cells[i].mean : NAN;
    if (status == HYPSO_OK && !is_own)
        status = read_heights(shading, view->layer, control, points, heights, error);
    free(points);
    free(heights);
    TRY(status);
    hypso_point metres = metres_per_unit(view->layer, box_middle(box));
    metres.x *= (shading->box.east - shading->box.west) / (double)shading->columns;
    metres.y *= (shading->box.north - shading->box.south) / (double)shading->rows;
    shade(shading, metres, shading->light + count, shading->light + count + shading->columns);
    return HYPSO_OK;
}

/* Between the four posts around a place, of those that have ground; NaN if the nearest has none. */
static double light_at(const struct shading *shading, hypso_point at)
{
    const hypso_box box = shading->box;
    const double x = (at.x - box.west) / (box.east - box.west) * (double)shading->columns;
    const double y = (box.north - at.y) / (box.north - box.south) * (double)shading->rows;
    if (!(x >= 0 && y >= 0 && x < (double)shading->columns && y < (double)shading->rows))
        return NAN;
    const double nearest = shading->light[(int64_t)y * shading->columns + (int64_t)x];
    const int64_t column = (int64_t)(x + 0.5), row = (int64_t)(y + 0.5);
    double sum = 0;
    for (int64_t j = row - 1; j <= row; j++)
        for (int64_t i = column - 1; i <= column; i++) {
            const double light = shading->light[CLAMP(j, 0, shading->rows - 1) * shading->columns +
                                                CLAMP(i, 0, shading->columns - 1)];
            sum += (1 - fabs((double)i + 0.5 - x)) * (1 - fabs((double)j + 0.5 - y)) *
                   (isnan(light) ? nearest : light);
        }
    return isnan(nearest) ? NAN : sum;
}

/* How much of the relief shows through the colours. Where they are themselves about light and
 * shadow, a second sun would mislead. */
static double relief_strength(hypso_raster_content content)
{
    if (content == HYPSO_CONTENT_SKY_VIEW || content == HYPSO_CONTENT_SUN_HOURS)
        return 0;
    if (content == HYPSO_CONTENT_SUNLIT)
        return 0.15;
    return content == HYPSO_CONTENT_HEIGHTS ? 0.55 : 0.36;
}

uint32_t map_colour(uint32_t colour)
{
    return colour_over(colour, BARE_GROUND);
}

struct image_rows {
    const struct map_image *image;
    const struct map_view *view;
    const hypso_legend *legend;
    struct shading shading;
    hypso_box box; /* of the raster */
    double columns, rows;
};

static const struct image_cell *cell_at(const struct image_rows *rows, hypso_point at)
{
    const struct map_image *image = rows->image;
    const hypso_box box = rows->box;
    const double x = (at.x - box.west) / (box.east - box.west) * (double)image->columns;
    const double y = (box.north - at.y) / (box.north - box.south) * (double)image->rows;
    if (!(x >= 0 && y >= 0 && x < (double)image->columns && y < (double)image->rows))
        return NULL;
    const struct image_cell *cell = &image->cells[(int64_t)y * image->columns + (int64_t)x];
    return cell->values + cell->zeros > 0 ? cell : NULL;
}

/* Each part of a cell gives its colour by its share, so that no small visible patch is lost. */
static uint32_t cell_colour(const struct image_rows *rows, const struct image_cell *cell,
                            uint32_t ground)
{
    const bool is_count = rows->image->content == HYPSO_CONTENT_COUNTS;
    const double mean = is_count ? roundf(cell->mean) : cell->mean;
    const uint32_t of_values = colour_over(hypso_legend_colour(rows->legend, mean), ground);
    const uint32_t of_zeros = colour_over(rows->legend->entries[0].colour, ground);
    const double known = cell->values + cell->zeros;
    return colour_mix(ground, colour_mix(of_zeros, of_values, cell->values / known),
                      known / cell->posts);
}

static hypso_status fill_row(void *context, uint32_t row, uint8_t *rgb, hypso_error *error)
{
    (void)error;
    const struct image_rows *rows = context;
    const hypso_box box = rows->view->box;
    const double strength = relief_strength(rows->image->content);
    hypso_point at = {0, box.north - (box.north - box.south) * (row + 0.5) / rows->rows};
    for (unsigned x = 0; x < rows->columns; x++, rgb += 3) {
        at.x = box.west + (box.east - box.west) * (x + 0.5) / rows->columns;
        const double light = light_at(&rows->shading, at);
        const struct image_cell *cell = cell_at(rows, at);
        const uint32_t ground = isnan(light) ? PAPER : BARE_GROUND;
        const double shadow = isnan(light) ? 0 : light < 1 ? 1 - light : (1 - light) / 2;
        colour_put(cell ? cell_colour(rows, cell, ground) : ground,
                   1 - shadow * (cell ? strength : 0.25), rgb);
    }
    return HYPSO_OK;
}

hypso_status map_image_draw(const struct map_image *image, struct drawing *drawing,
                            const struct map_view *view, const hypso_legend *legend,
                            const hypso_control *control, hypso_error *error)
{
    struct image_rows rows = {image,
                              view,
                              legend,
                              .box = raster_box(&image->info.lattice),
                              .columns = round(view->frame.width * drawing->scale),
                              .rows = round(view->frame.height * drawing->scale)};
    hypso_status status = make_shading(&rows.shading, image, view, drawing->scale, control, error);
    if (status == HYPSO_OK)
        status = draw_image(drawing, view->frame, fill_row, &rows, error);
    free(rows.shading.light);
    return status;
}
