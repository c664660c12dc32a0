/* TIFF files as GDAL reads them: with tiles left out, and on both sides of 4 GB. */
#include "tests/support/fixture.h"

#include "tools/io/raster/tiff_file.h"

#include <gdal.h>
#include <unistd.h>

enum { SIDE = 16 };

/* A row of tiles, of which every `stride`-th holds its number, put from last to first. The file is
 * a hole up to `start`. */
static void write_tiles(FILE *file, uint32_t count, uint32_t stride, uint64_t start)
{
    struct tiff_file tiff = {
        .file = file, .name = "the file", .tile_count = count, .position = start};
    assert_int_equal(fseeko(file, (off_t)start, SEEK_SET), 0);
    for (uint32_t number = count; number-- > 0;) {
        uint8_t tile[SIDE * SIDE];
        memset(tile, (int)(1 + number % 200), sizeof tile);
        if (number % stride == 0)
            assert_ok(tiff_put_tile(&tiff, number, tile, sizeof tile, &failure));
    }
    const uint32_t columns = count * SIDE, side = SIDE;
    const uint16_t bits = 8, one = 1;
    const struct tiff_field fields[] = {
        {256, TIFF_LONG, 1, &columns}, {257, TIFF_LONG, 1, &side},   {258, TIFF_SHORT, 1, &bits},
        {262, TIFF_SHORT, 1, &one},    {322, TIFF_LONG, 1, &side},   {323, TIFF_LONG, 1, &side},
        {339, TIFF_SHORT, 0, NULL},    {42113, TIFF_ASCII, 4, "255"}};
    assert_ok(tiff_finish(&tiff, fields, COUNT_OF(fields), &failure));
    assert_int_equal(fflush(file), 0);
    ARRAY_FREE(&tiff.tiles);
}

static void check_file(uint32_t count, uint32_t stride, uint64_t start)
{
    FILE *file = tmpfile();
    assert_non_null(file);
    write_tiles(file, count, stride, start);
    char path[64], version;
    assert_int_equal(pread(fileno(file), &version, 1, 2), 1);
    assert_int_equal(version, start > UINT32_MAX - 4096 ? 43 : 42);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    GDALDatasetH raster = GDALOpen(path, GA_ReadOnly);
    assert_non_null(raster);
    for (uint32_t number = 0; number < count; number++) {
        uint8_t tile[SIDE * SIDE];
        assert_int_equal(GDALReadBlock(GDALGetRasterBand(raster, 1), (int)number, 0, tile),
                         CE_None);
        assert_int_equal(tile[SIDE * SIDE - 1], number % stride ? 255 : 1 + number % 200);
    }
    GDALClose(raster);
    fclose(file);
}

static void gdal_reads_every_tile(void **state)
{
    (void)state;
    const uint64_t starts[] = {0, 4000000000, UINT32_MAX - 100, 5000000000};
    const uint32_t shapes[][2] = {{1, 1}, {2, 1}, {2, 2}, {7, 3}, {5000, 2100}};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        for (size_t j = 0; j < COUNT_OF(shapes); j++)
            check_file(shapes[j][0], shapes[j][1], starts[i]);
}

int main(void)
{
    GDALAllRegister();
    const struct CMUnitTest tests[] = {cmocka_unit_test(gdal_reads_every_tile)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    GDALDestroy();
    return failed;
}
