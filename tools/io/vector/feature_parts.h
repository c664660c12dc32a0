/* Walking a feature's geometry, with the short forms that `struct feature` allows filled in. */
#ifndef TOOLS_IO_VECTOR_FEATURE_PARTS_H
#define TOOLS_IO_VECTOR_FEATURE_PARTS_H

#include "tools/io/vector/feature_file.h"

/* Half-open: of points, or of rings. */
struct point_run {
    size_t first, end;
};

static inline const double *feature_point(const struct feature *feature, size_t index)
{
    return (const double *)feature->points + index * feature->dimensions;
}

static inline size_t feature_part_count(const struct feature *feature)
{
    return feature->part_ends ? feature->part_count : feature->point_count > 0;
}

static inline struct point_run feature_part(const struct feature *feature, size_t part)
{
    if (!feature->part_ends)
        return (struct point_run){0, feature->point_count};
    return (struct point_run){part > 0 ? feature->part_ends[part - 1] : 0,
                              feature->part_ends[part]};
}

static inline size_t feature_polygon_count(const struct feature *feature)
{
    return feature->polygon_ends ? feature->polygon_count : feature_part_count(feature);
}

static inline struct point_run feature_polygon(const struct feature *feature, size_t polygon)
{
    const size_t *ends = feature->polygon_ends;
    if (!ends)
        return (struct point_run){polygon, polygon + 1};
    return (struct point_run){polygon > 0 ? ends[polygon - 1] : 0, ends[polygon]};
}

/* Whether the ring's first point has yet to be repeated. */
static inline bool ring_is_open(const struct feature *feature, struct point_run ring)
{
    if (ring.first == ring.end)
        return false;
    const double *first = feature_point(feature, ring.first);
    const double *last = feature_point(feature, ring.end - 1);
    return first[0] != last[0] || first[1] != last[1];
}

#endif
