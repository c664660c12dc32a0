/* A wedge of a wing on its way outward, past all ground that the summaries show to be hidden. */
#ifndef QUERY_VISIBILITY_GRID_WEDGE_H
#define QUERY_VISIBILITY_GRID_WEDGE_H

#include "query/visibility/grid/wing.h"

enum { STRETCH_LINES = 16 };

struct wedge {
    double t0, t1;
    double floor;               /* the horizon is nowhere lower */
    int64_t line, left;         /* the next line, and how many are left */
    int64_t stride;             /* the lines to try to skip at once */
    struct post_span enclosing; /* on the line before */
    bool behind_is_low;         /* that line is known to lie below the floor */
};

/* At the eye. */
struct wedge wedge_start(const struct wing *wing, double t0, double t1);

/* Keeps only a part, which has no lines left if it lies outside the azimuths asked for. */
void wedge_narrow(struct wedge *wedge, const struct wing *wing, double t0, double t1);

/* The lines of the next stretch. */
int64_t wedge_stretch(const struct wedge *wedge, const struct wing *wing);

/* About where it will lie some lines past the one before. */
static inline struct post_span wedge_ahead(const struct wedge *wedge, const struct wing *wing,
                                           int64_t lines)
{
    const double drift = (double)lines * wing->cell_out / wing->cell_across;
    return (struct post_span){wedge->enclosing.first + (int64_t)((wedge->t0 - wing->shift) * drift),
                              wedge->enclosing.last + (int64_t)((wedge->t1 - wing->shift) * drift)};
}

static inline void wedge_advance(struct wedge *wedge, const struct wing *wing, int64_t lines)
{
    wedge->line += lines * wing->way;
    wedge->left -= lines;
}

/* Moves on to the next stretch that must be read, if there is one, and sets `width` to the wedge's
 * posts at its far end. */
hypso_status wedge_skip_hidden(struct wedge *wedge, const struct wing *wing,
                               struct post_reader *reader, int64_t *width, hypso_error *error);

#endif
