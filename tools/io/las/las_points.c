#include "tools/io/las/laz.h"

enum { CHUNK_SIZE = 1 << 18 };

/* A coordinate is (stored + shift) / divisor where the scale allows. That is the double nearest to
 * the decimal that was meant, so it equals the same point read from text, and packs well. */
struct las_axis {
    double scale, offset;
    double shift, divisor; /* the divisor is 0 if this does not apply */
};

static struct las_axis axis_of(const struct las_file *las, int index)
{
    struct las_axis axis = {las->scale[index], las->offset[index], 0, 0};
    const double divisor = rint(1 / axis.scale);
    const double shift = rint(axis.offset * divisor);
    if (divisor >= 1 && 1 / divisor == axis.scale && fabs(shift) < 0x1p52 &&
        shift / divisor == axis.offset) {
        axis.shift = shift;
        axis.divisor = divisor;
    }
    return axis;
}

static double coordinate(const struct las_axis *axis, const uint8_t *bytes)
{
    const double stored = (int32_t)las_number(bytes, 4);
    return axis->divisor > 0 ? (stored + axis->shift) / axis->divisor
                             : stored * axis->scale + axis->offset;
}

static bool is_wanted(const struct las_file *las, const bool *classes, const uint8_t *record)
{
    enum { WITHHELD = 0x80, CLASS_BITS = 0x1F, WIDE_WITHHELD = 0x04 };
    const unsigned flags = record[LAS_AT_FLAGS];
    if (las->format >= LAS_FIRST_WIDE_FORMAT)
        return !(flags & WIDE_WITHHELD) && classes[record[LAS_AT_WIDE_CLASS]];
    if (las->minor_version == 0)
        return classes[flags];
    return !(flags & WITHHELD) && classes[flags & CLASS_BITS];
}

static hypso_status pass_points(const struct las_file *las, struct laz_reader *laz,
                                const bool *classes, uint8_t *chunk, struct point_sink *sink,
                                hypso_error *error)
{
    const struct las_axis axes[] = {axis_of(las, 0), axis_of(las, 1), axis_of(las, 2)};
    for (uint64_t first = 0; first < las->point_count;) {
        const size_t count = MIN(las->point_count - first, CHUNK_SIZE / las->point_size);
        sink->done = (uint64_t)((double)first / (double)las->point_count * (double)las->file.size);
        TRY(laz ? laz_read(laz, chunk, count, error)
                : las_bytes(las, las->points_start + first * las->point_size, chunk,
                            count * las->point_size, error));
        for (size_t i = 0; i < count; i++) {
            const uint8_t *record = chunk + i * las->point_size;
            const hypso_point3 point = {coordinate(&axes[0], record),
                                        coordinate(&axes[1], record + 4),
                                        coordinate(&axes[2], record + 8)};
            if (is_wanted(las, classes, record))
                TRY(sink->add(sink, point, first + i + 1, error));
            else
                sink->left_out++;
        }
        first += count;
    }
    return HYPSO_OK;
}

static hypso_status announce(const struct las_file *las, const struct source_options *options,
                             struct point_sink *sink, hypso_error *error)
{
    struct point_origin origin = {.name = las->path, .record = "point", .z_follows_xy = true};
    const bool has_keys = las->keys.size[GEO_DIRECTORY] > 0;
    char *beside = NULL;
    char unknown_unit[NUMBER_TEXT_SIZE] = "";
    hypso_status status = HYPSO_OK;
    /* Some writers leave an empty pair of quotes for "unknown". */
    if (las->wkt && strchr(las->wkt, '['))
        origin.crs = las->wkt;
    if (has_keys && !(origin.crs && las->prefers_wkt)) {
        origin.keys = origin.crs ? NULL : &las->keys;
        origin.z_unit = las_vertical_unit(las, unknown_unit);
        origin.unit_text = *unknown_unit ? unknown_unit : NULL;
    }
    if (!origin.crs && !has_keys) {
        status = prj_read(las->path, options->ignore_crs ? NULL : &beside, &origin.z_unit, error);
        origin.crs = beside;
    }
    if (status == HYPSO_OK)
        status = sink->begin(sink, &origin, error);
    free(beside);
    return status;
}

hypso_status las_read(const char *path, const struct source_options *options,
                      struct point_sink *sink, hypso_error *error)
{
    struct las_file las;
    struct laz_reader *laz = NULL;
    hypso_status status = las_open(&las, path, error);
    uint8_t *chunk = malloc(CHUNK_SIZE);
    if (status == HYPSO_OK && !chunk)
        status = FAIL_MEMORY(error);
    if (status == HYPSO_OK && las.is_compressed)
        status = laz_open(&las, &laz, error);
    if (status == HYPSO_OK)
        status = announce(&las, options, sink, error);
    if (status == HYPSO_OK)
        status = pass_points(&las, laz, options->classes, chunk, sink, error);
    laz_close(laz);
    las_close(&las);
    free(chunk);
    return status;
}
