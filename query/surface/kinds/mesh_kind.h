/* What the kinds that are one mesh of a source have in common. */
#ifndef QUERY_SURFACE_KINDS_MESH_KIND_H
#define QUERY_SURFACE_KINDS_MESH_KIND_H

#include "query/surface/kind.h"
#include "query/upkeep/checks.h"
#include "query/visibility/mesh/sweep.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"

/* The members of their `struct kind`, for a file that defines functions of these names. */
#define MESH_KIND_MEMBERS                                                                 \
    .facts = state_facts, .sampler_open = open_sampler, .sample = sample,                 \
    .sampler_close = close_sampler, .triangles = list_triangles, .lattice = give_lattice, \
    .sight_line = mesh_los

#endif
