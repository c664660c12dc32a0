#include "tools/io/plot/pixels.h"

enum { CHANNELS = 3 };

hypso_status pixels_open(struct pixels *pixels, unsigned width, unsigned height, hypso_error *error)
{
    const size_t size = (size_t)width * height * CHANNELS;
    *pixels = (struct pixels){malloc(size), width, height};
    if (!pixels->rgb)
        return FAIL_MEMORY(error);
    memset(pixels->rgb, UINT8_MAX, size);
    return HYPSO_OK;
}

static void blend(struct pixels *pixels, unsigned x, unsigned y, uint32_t colour, double cover)
{
    uint8_t *pixel = pixels->rgb + ((size_t)y * pixels->width + x) * CHANNELS;
    for (unsigned i = 0; i < CHANNELS && cover > 0; i++) {
        double ink = colour >> (16 - 8 * i) & UINT8_MAX;
        pixel[i] = (uint8_t)(pixel[i] + (ink - pixel[i]) * fmin(cover, 1) + 0.5);
    }
}

static unsigned within(double position, unsigned size)
{
    return (unsigned)fmin(fmax(position, 0), size);
}

void pixels_stroke(struct pixels *pixels, hypso_point from, hypso_point to, double width,
                   uint32_t colour)
{
    const double reach = (width + 1) / 2;
    const hypso_point along = {to.x - from.x, to.y - from.y};
    const double squared = along.x * along.x + along.y * along.y;
    const unsigned west = within(fmin(from.x, to.x) - reach, pixels->width);
    const unsigned east = within(fmax(from.x, to.x) + reach + 1, pixels->width);
    const unsigned bottom = within(fmax(from.y, to.y) + reach + 1, pixels->height);
    for (unsigned y = within(fmin(from.y, to.y) - reach, pixels->height); y < bottom; y++)
        for (unsigned x = west; x < east; x++) {
            hypso_point off = {x + 0.5 - from.x, y + 0.5 - from.y};
            double share = squared > 0 ? (off.x * along.x + off.y * along.y) / squared : 0;
            share = fmin(fmax(share, 0), 1);
            off = (hypso_point){off.x - share * along.x, off.y - share * along.y};
            blend(pixels, x, y, colour, reach - sqrt(off.x * off.x + off.y * off.y));
        }
}

void pixels_band(struct pixels *pixels, const hypso_point *upper, const hypso_point *lower,
                 size_t count, uint32_t colour, double opacity)
{
    /* A column belongs to the stretch that holds its middle, so none is painted twice. */
    for (size_t i = 1; i < count; i++) {
        const unsigned east = within(upper[i].x + 0.5, pixels->width);
        for (unsigned x = within(upper[i - 1].x + 0.5, pixels->width); x < east; x++) {
            double share = (x + 0.5 - upper[i - 1].x) / (upper[i].x - upper[i - 1].x);
            double top = upper[i - 1].y + share * (upper[i].y - upper[i - 1].y);
            double bottom = lower[i - 1].y + share * (lower[i].y - lower[i - 1].y);
            const unsigned end = within(bottom + 1, pixels->height);
            for (unsigned y = within(top, pixels->height); y < end; y++)
                blend(pixels, x, y, colour, opacity * (fmin(bottom, y + 1) - fmax(top, y)));
        }
    }
}
