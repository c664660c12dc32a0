/* Part of the PROJ module. A layer's CRS is horizontal, since its heights are always metres. So the
 * vertical datum that its files name is kept as a remark in the WKT. */
#include "tools/io/crs/vertical_datum.h"

#include <proj.h>

/* The caller destroys it; NULL if there is none. */
static PJ *datum_of(PJ_CONTEXT *context, const PJ *crs)
{
    PJ *vertical = proj_crs_get_sub_crs(context, crs, 1);
    PJ *plain = vertical && proj_get_type(vertical) == PJ_TYPE_BOUND_CRS
                    ? proj_get_source_crs(context, vertical)
                    : NULL;
    PJ *datum = vertical ? proj_crs_get_datum_forced(context, plain ? plain : vertical) : NULL;
    proj_destroy(plain);
    proj_destroy(vertical);
    return datum;
}

static hypso_status add_remark(char **wkt, const char *name, hypso_error *error)
{
    /* A CRS has one remark, which comes last. */
    const size_t length = strlen(*wkt);
    const char *old = strstr(*wkt, ",REMARK[\"");
    for (const char *next = old; next; next = strstr(next + 1, ",REMARK[\""))
        old = next;
    const bool has_remark = old && strstr(old, "\"]") == *wkt + length - strlen("\"]]");
    char *longer;
    if (asprintf(&longer, "%.*s%s" VERTICAL_DATUM_REMARK "%.*s\"]]",
                 (int)(length - (has_remark ? strlen("\"]]") : 1)), *wkt,
                 has_remark ? " " : ",REMARK[\"", (int)strcspn(name, "\""), name) < 0)
        return FAIL_MEMORY(error);
    free(*wkt);
    *wkt = longer;
    return HYPSO_OK;
}

hypso_status remark_vertical_datum(void *context, const char *text, char **wkt, hypso_error *error)
{
    PJ *crs = strpbrk(text, ":[{") ? proj_create(context, text) : NULL;
    const PJ_TYPE type = crs ? proj_get_type(crs) : PJ_TYPE_UNKNOWN;
    PJ *datum = type == PJ_TYPE_COMPOUND_CRS ? datum_of(context, crs) : NULL;
    const char *name = datum                               ? proj_get_name(datum)
                       : type == PJ_TYPE_GEOGRAPHIC_3D_CRS ? "the ellipsoid"
                                                           : NULL;
    const bool is_named =
        name && strcasecmp(name, "unknown") != 0 && **wkt && (*wkt)[strlen(*wkt) - 1] == ']';
    const hypso_status status = is_named ? add_remark(wkt, name, error) : HYPSO_OK;
    proj_destroy(datum);
    proj_destroy(crs);
    return status;
}
