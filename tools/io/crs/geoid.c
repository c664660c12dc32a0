#include "tools/io/crs/geoid.h"

#include <limits.h>
#include <proj.h>

struct geoid {
    PJ_CONTEXT *context;
    PJ *shift;
};

static PJ *open_shift(PJ_CONTEXT *context, const char *path)
{
    /* PROJ looks for a relative path among its own data first. */
    char whole[PATH_MAX];
    const char *name = realpath(path, whole) ? whole : path;
    /* These would make the grid optional, or a list. */
    if (name[0] == '@' || strchr(name, ',') || strcmp(name, "null") == 0)
        return NULL;
    char grids[PATH_MAX + 8];
    snprintf(grids, sizeof grids, "grids=%s", name);
    char method[] = "proj=vgridshift";
    char sign[] = "multiplier=1";
    char *arguments[] = {method, grids, sign};
    proj_log_level(context, PJ_LOG_NONE);
    proj_context_set_enable_network(context, 0);
    return proj_create_argv(context, COUNT_OF(arguments), arguments);
}

hypso_status geoid_open(const char *path, struct geoid **geoid, hypso_error *error)
{
    *geoid = NULL;
    struct geoid opened = {proj_context_create(), NULL};
    if (!opened.context)
        return FAIL_MEMORY(error);
    opened.shift = open_shift(opened.context, path);
    if (opened.shift)
        *geoid = malloc(sizeof **geoid);
    if (*geoid) {
        **geoid = opened;
        return HYPSO_OK;
    }
    bool is_readable = opened.shift != NULL;
    proj_destroy(opened.shift);
    proj_context_destroy(opened.context);
    if (is_readable)
        return FAIL_MEMORY(error);
    return FAIL(
        error, HYPSO_ERROR_INPUT,
        "cannot read the geoid grid %s; give a GTX or GeoTIFF file in degrees with no comma "
        "in its path, or the name of one among PROJ's data, such as egm96_15.gtx",
        path);
}

void geoid_close(struct geoid *geoid)
{
    proj_destroy(geoid->shift);
    proj_context_destroy(geoid->context);
    free(geoid);
}

double geoid_height(struct geoid *geoid, hypso_point degrees)
{
    const PJ_COORD at = proj_coord(proj_torad(degrees.x), proj_torad(degrees.y), 0, 0);
    double height = proj_trans(geoid->shift, PJ_FWD, at).xyz.z;
    return isfinite(height) ? height : NAN;
}
