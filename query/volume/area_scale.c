#include "query/volume/area_scale.h"

#include "storage/base/array.h"

void area_scale_sample(struct area_scale *scale, const struct frame *frame, hypso_box box)
{
    /* Longitude changes nothing, so latitude gets all the samples. */
    scale->columns = frame_is_geographic(frame) ? 1 : SCALE_CELLS;
    scale->rows = SCALE_CELLS * SCALE_CELLS / scale->columns;
    const hypso_point step = {(box.east - box.west) / scale->columns,
                              (box.north - box.south) / scale->rows};
    scale->corner = (hypso_point){box.west, box.south};
    scale->cells_per_unit = (hypso_point){step.x > 0 ? 1 / step.x : 0, step.y > 0 ? 1 / step.y : 0};
    scale->is_constant = true;
    double *sample = scale->samples;
    for (int row = 0; row <= scale->rows; row++)
        for (int column = 0; column <= scale->columns; column++, sample++) {
            const hypso_point at = {box.west + column * step.x, box.south + row * step.y};
            const hypso_point metres = frame_metres_per_unit(frame, at);
            *sample = fabs(metres.x * metres.y);
            scale->is_constant &= *sample == scale->samples[0];
        }
}

double area_scale_at(const struct area_scale *scale, double x, double y)
{
    x = (x - scale->corner.x) * scale->cells_per_unit.x;
    y = (y - scale->corner.y) * scale->cells_per_unit.y;
    int column = (int)CLAMP(x, 0, scale->columns - 1);
    int row = (int)CLAMP(y, 0, scale->rows - 1);
    const double *south = &scale->samples[row * (scale->columns + 1) + column];
    const double *north = south + scale->columns + 1;
    double low = south[0] + (x - column) * (south[1] - south[0]);
    double high = north[0] + (x - column) * (north[1] - north[0]);
    return low + (y - row) * (high - low);
}
