#include "query/build/hierarchy/incidence.h"

hypso_status incidence_open(struct incidence *incidence, const struct draft_level *level,
                            uint32_t point_count, hypso_error *error)
{
    uint32_t *starts = incidence->starts = calloc((size_t)point_count + 2, sizeof *starts);
    incidence->sectors = malloc(3 * sizeof *incidence->sectors * level->count);
    incidence->triangles = malloc(3 * sizeof *incidence->triangles * level->count);
    if (!starts || !incidence->sectors || !incidence->triangles)
        return FAIL_MEMORY(error);
    for (uint32_t t = 0; t < level->count; t++)
        for (int k = 0; k < 3; k++)
            starts[level->triangles[t].corners[k] + 2]++;
    for (uint32_t point = 0; point < point_count; point++)
        starts[point + 2] += starts[point + 1];
    for (uint32_t t = 0; t < level->count; t++)
        for (int k = 0; k < 3; k++) {
            const uint32_t *corners = level->triangles[t].corners;
            uint32_t place = starts[corners[k] + 1]++;
            incidence->sectors[place] =
                (struct vertex_corner){corners[(k + 1) % 3], corners[(k + 2) % 3]};
            incidence->triangles[place] = t;
        }
    return HYPSO_OK;
}

void incidence_free(struct incidence *incidence)
{
    free(incidence->starts);
    free(incidence->sectors);
    free(incidence->triangles);
    *incidence = (struct incidence){0};
}
