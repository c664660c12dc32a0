/* Offsets are those of the ASPRS LAS specification, 1.0 to 1.4. */
#include "tools/io/las/las_file.h"

#include <inttypes.h>

enum {
    AT_ENCODING = 6,
    AT_VERSION = 24,
    AT_HEADER_SIZE = 94,
    AT_POINTS_START = 96,
    AT_RECORD_COUNT = 100,
    AT_FORMAT = 104,
    AT_POINT_SIZE = 105,
    AT_OLD_POINT_COUNT = 107,
    AT_SCALES = 131,
    AT_OFFSETS = 155,
    OLD_HEADER_SIZE = 227,
    AT_LATE_RECORDS = 235,
    AT_LATE_RECORD_COUNT = 243,
    AT_POINT_COUNT = 247,
    HEADER_SIZE = 375
};

enum { USES_WKT = 0x10, COMPRESSED = 0xC0, WKT_RECORD = 2112, FIRST_KEY_RECORD = 34735 };
enum { MAX_RECORDS = 1 << 16 };

#define FAIL_LAS(las, error, message, ...) \
    FAIL(error, HYPSO_ERROR_INPUT, "%s " message, (las)->path, __VA_ARGS__)

hypso_status las_bytes(const struct las_file *las, uint64_t at, void *bytes, size_t size,
                       hypso_error *error)
{
    for (size_t done = 0; done < size;) {
        size_t got = 0;
        if (at <= las->file.size)
            TRY(input_file_read(&las->file, at + done, (char *)bytes + done, size - done, &got,
                                error));
        if (got == 0)
            return FAIL_LAS(las, error,
                            "is truncated: it has %" PRIu64 " bytes, and a header or "
                            "record goes on past them",
                            las->file.size);
        done += got;
    }
    return HYPSO_OK;
}

static hypso_status read_point_format(struct las_file *las, const uint8_t *header,
                                      hypso_error *error)
{
    static const size_t MIN_SIZES[] = {20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
    las->format = header[AT_FORMAT] & ~COMPRESSED;
    las->is_compressed = header[AT_FORMAT] & COMPRESSED;
    las->point_size = las_number(header + AT_POINT_SIZE, 2);
    if (las->format >= COUNT_OF(MIN_SIZES))
        return FAIL_LAS(las, error, "has point format %u, and LAS has 0 to 10", las->format);
    if (las->point_size < MIN_SIZES[las->format])
        return FAIL_LAS(las, error, "has points of %zu bytes, and their format %u needs %zu",
                        las->point_size, las->format, MIN_SIZES[las->format]);
    memcpy(las->scale, header + AT_SCALES, sizeof las->scale);
    memcpy(las->offset, header + AT_OFFSETS, sizeof las->offset);
    for (int axis = 0; axis < 3; axis++)
        if (las->scale[axis] == 0 ||
            !(fabs(las->scale[axis]) * 0x1p31 + fabs(las->offset[axis]) < 1e300))
            return FAIL_LAS(las, error, "has a scale of %g and an offset of %g for %c",
                            las->scale[axis], las->offset[axis], "XYZ"[axis]);
    return HYPSO_OK;
}

/* `end` is where the points must stop. */
static hypso_status check_count(const struct las_file *las, uint64_t end, hypso_error *error)
{
    uint64_t room = end > las->points_start ? (end - las->points_start) / las->point_size : 0;
    if (las->point_count > room)
        return FAIL_LAS(las, error,
                        "is truncated at point %" PRIu64 " of the %" PRIu64
                        " that its header counts",
                        room + 1, las->point_count);
    /* A writer fills in the count last. */
    if (las->point_count == 0 && room > 0)
        return FAIL_LAS(las, error,
                        "was not finished: its header counts no points, and it has "
                        "room for %" PRIu64,
                        room);
    return HYPSO_OK;
}

static hypso_status keep_record(struct las_file *las, uint64_t id, uint64_t at, uint64_t size,
                                hypso_error *error)
{
    const uint64_t tag = id - FIRST_KEY_RECORD;
    if (id != WKT_RECORD && tag >= GEO_TAGS)
        return HYPSO_OK;
    if (size > CRS_TEXT_LIMIT)
        return FAIL(error, HYPSO_ERROR_LIMIT, "%s has a CRS record past the limit of %d bytes",
                    las->path, CRS_TEXT_LIMIT);
    uint8_t *data = calloc(size + 1, 1);
    if (!data)
        return FAIL_MEMORY(error);
    if (id == WKT_RECORD) {
        free(las->wkt);
        las->wkt = (char *)data;
    } else {
        free(las->keys.data[tag]);
        las->keys.data[tag] = data;
        las->keys.size[tag] = size;
    }
    return las_bytes(las, at, data, size, error);
}

/* The records before the points give their length in 2 bytes, and those after them in 8. */
static hypso_status read_records(struct las_file *las, uint64_t at, uint64_t end, uint64_t count,
                                 size_t length_size, hypso_error *error)
{
    enum { AT_USER = 2, AT_ID = 18, AT_LENGTH = 20, DESCRIPTION_SIZE = 32 };
    const size_t header_size = AT_LENGTH + length_size + DESCRIPTION_SIZE;
    if (count > MAX_RECORDS)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s counts %" PRIu64 " variable-length records, past the limit of %d",
                    las->path, count, MAX_RECORDS);
    for (uint64_t i = 0; i < count; i++) {
        uint8_t header[AT_LENGTH + 8 + DESCRIPTION_SIZE];
        TRY(las_bytes(las, at, header, header_size, error));
        at += header_size;
        const uint64_t size = las_number(header + AT_LENGTH, length_size);
        if (at > end || size > end - at)
            return FAIL_LAS(las, error,
                            "is damaged or truncated: variable-length record %" PRIu64
                            " runs past byte %" PRIu64,
                            i + 1, end);
        if (strncmp((const char *)header + AT_USER, "LASF_Projection", AT_ID - AT_USER) == 0)
            TRY(keep_record(las, las_number(header + AT_ID, 2), at, size, error));
        at += size;
    }
    return HYPSO_OK;
}

static hypso_status read_header(struct las_file *las, hypso_error *error)
{
    uint8_t header[HEADER_SIZE] = {0};
    TRY(las_bytes(las, 0, header, MIN(las->file.size, 4), error));
    if (memcmp(header, "LASF", 4) != 0)
        return FAIL_LAS(las, error, "is no LAS file: it does not start with %s", "LASF");
    TRY(las_bytes(las, 0, header, OLD_HEADER_SIZE, error));
    las->minor_version = header[AT_VERSION + 1];
    if (header[AT_VERSION] != 1 || las->minor_version > 4)
        return FAIL_LAS(las, error, "is LAS %u.%u, and hypso reads 1.0 to 1.4", header[AT_VERSION],
                        las->minor_version);
    TRY(read_point_format(las, header, error));

    const size_t needed = las->minor_version == 4 ? HEADER_SIZE : OLD_HEADER_SIZE;
    const uint64_t header_size = las_number(header + AT_HEADER_SIZE, 2);
    las->points_start = las_number(header + AT_POINTS_START, 4);
    if (header_size < needed || las->points_start < header_size)
        return FAIL_LAS(las, error,
                        "is damaged: its header has %" PRIu64
                        " bytes, and its points start at byte %" PRIu64,
                        header_size, las->points_start);
    TRY(las_bytes(las, 0, header, needed, error));
    las->prefers_wkt = las->minor_version == 4 && header[AT_ENCODING] & USES_WKT;
    las->point_count = las_number(header + AT_POINT_COUNT, 8);
    if (las->point_count == 0)
        las->point_count = las_number(header + AT_OLD_POINT_COUNT, 4);

    const uint64_t late_start = las_number(header + AT_LATE_RECORDS, 8);
    const uint64_t late_count = las_number(header + AT_LATE_RECORD_COUNT, 4);
    if (!las->is_compressed)
        TRY(check_count(las, late_count ? MIN(late_start, las->file.size) : las->file.size, error));
    TRY(read_records(las, header_size, las->points_start, las_number(header + AT_RECORD_COUNT, 4),
                     2, error));
    return read_records(las, late_start, las->file.size, late_count, 8, error);
}

hypso_status las_open(struct las_file *las, const char *path, hypso_error *error)
{
    *las = (struct las_file){.path = path};
    TRY(input_file_open(&las->file, path, true, error));
    if (las->file.is_stream)
        return FAIL_LAS(las, error, "is not a regular file, as %s needs", "LAS");
    return read_header(las, error);
}

void las_close(struct las_file *las)
{
    input_file_close(&las->file);
    free(las->wkt);
    for (int tag = 0; tag < GEO_TAGS; tag++)
        free(las->keys.data[tag]);
}

double las_vertical_unit(const struct las_file *las, char unknown[NUMBER_TEXT_SIZE])
{
    enum { KEY_SIZE = 8, VERTICAL_UNITS_KEY = 4099 };
    /* EPSG's codes. */
    static const struct {
        uint64_t code;
        double metres;
    } UNITS[] = {{1025, 0.001},        {1033, 0.01},         {9001, 1},        {9002, FOOT},
                 {9003, US_FOOT},      {9005, 0.3047972654}, {9014, 6 * FOOT}, {9036, 1000},
                 {9095, 0.3048007491}, {9096, 3 * FOOT}};
    for (size_t at = KEY_SIZE; at + KEY_SIZE <= las->keys.size[GEO_DIRECTORY]; at += KEY_SIZE) {
        const uint8_t *key = las->keys.data[GEO_DIRECTORY] + at;
        const uint64_t code = las_number(key + 6, 2);
        if (las_number(key, 4) != VERTICAL_UNITS_KEY || code == 0)
            continue;
        for (size_t i = 0; i < COUNT_OF(UNITS); i++)
            if (UNITS[i].code == code)
                return UNITS[i].metres;
        snprintf(unknown, NUMBER_TEXT_SIZE, "EPSG:%" PRIu64, code);
    }
    return 0;
}
