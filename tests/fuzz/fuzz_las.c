/* LAS headers, CRS records and points. */
#include "tests/fuzz/fuzz.h"
#include "tests/tools/text/memory_file.h"
#include "tools/io/points/source.h"

static hypso_status begin(struct point_sink *sink, const struct point_origin *origin,
                          hypso_error *error)
{
    (void)sink, (void)error;
    REQUIRE(origin->z_unit >= 0 && (!origin->crs || strlen(origin->crs) > 0));
    return HYPSO_OK;
}

static hypso_status add(struct point_sink *sink, hypso_point3 point, uint64_t record,
                        hypso_error *error)
{
    (void)sink, (void)error;
    REQUIRE(record > 0 && isfinite(point.x) && isfinite(point.y) && isfinite(point.z));
    return HYPSO_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct source_options options = {.classes = {[1] = true, [2] = true}};
    struct point_sink sink = {.begin = begin, .add = add};
    hypso_error error;
    las_read(memory_file(data, size), &options, &sink, &error);
    REQUIRE(sink.done <= size);
    return 0;
}
