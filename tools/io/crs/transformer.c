/* PROJ behind the library's callbacks. */
#include "tools/io/crs/crs.h"

static hypso_status open_way(void *context, const hypso_crs *from, const hypso_crs *to,
                             void **handle, hypso_error *error)
{
    (void)context;
    char code[32];
    crs_label(from, code, sizeof code);
    struct transform *transform = NULL;
    *handle = NULL;
    if (from->kind == HYPSO_CRS_NONE && to->kind == HYPSO_CRS_NONE)
        return HYPSO_OK;
    bool is_equal;
    TRY(crs_equal(from, to, &is_equal, error));
    if (!is_equal)
        TRY(transform_open(from->wkt ? from->wkt : code, to, &transform, error));
    *handle = transform;
    return HYPSO_OK;
}

static void move(void *context, void *handle, bool back, hypso_point *points, size_t count)
{
    (void)context;
    (back ? transform_from_layer : transform_to_layer)(handle, points, count, sizeof *points);
}

static void close_way(void *context, void *handle)
{
    (void)context;
    transform_close(handle);
}

const hypso_transformer *hypso_proj_transformer(void)
{
    static const hypso_transformer PROJ = {sizeof PROJ, NULL, open_way, move, close_way};
    return &PROJ;
}
