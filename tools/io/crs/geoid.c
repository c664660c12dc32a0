#include "tools/io/crs/projection.h"

#include <limits.h>
#include <proj.h>

struct geoid_grid {
    struct geoid geoid; /* first, so that one converts to the other */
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

static void close_grid(struct geoid *geoid)
{
    struct geoid_grid *grid = (struct geoid_grid *)geoid;
    proj_destroy(grid->shift);
    proj_context_destroy(grid->context);
    free(grid);
}

static double height_at(struct geoid *geoid, hypso_point degrees)
{
    const PJ_COORD at = proj_coord(proj_torad(degrees.x), proj_torad(degrees.y), 0, 0);
    double height = proj_trans(((struct geoid_grid *)geoid)->shift, PJ_FWD, at).xyz.z;
    return isfinite(height) ? height : NAN;
}

hypso_status projection_open_geoid(const char *path, struct geoid **geoid, hypso_error *error)
{
    struct geoid_grid *grid = malloc(sizeof *grid);
    PJ_CONTEXT *context = grid ? proj_context_create() : NULL;
    if (!context) {
        free(grid);
        return FAIL_MEMORY(error);
    }
    *grid = (struct geoid_grid){{height_at, close_grid}, context, open_shift(context, path)};
    if (grid->shift) {
        *geoid = &grid->geoid;
        return HYPSO_OK;
    }
    close_grid(&grid->geoid);
    return FAIL(
        error, HYPSO_ERROR_INPUT,
        "cannot read the geoid grid %s; give a GTX or GeoTIFF file in degrees with no comma "
        "in its path, or the name of one among PROJ's data, such as egm96_15.gtx",
        path);
}
