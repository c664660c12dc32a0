#include "query/build/grid/warp_patch.h"

enum { FITTED = 9, CHECKED = 4, LEAST_SKIPPED = 8 };

#define WORST 0.57735

static const hypso_point SAMPLES[FITTED + CHECKED] = {
    {0, 0}, {-1, -1}, {0, -1},          {1, -1},         {-1, 0},         {1, 0},        {-1, 1},
    {0, 1}, {1, 1},   {-WORST, -WORST}, {WORST, -WORST}, {-WORST, WORST}, {WORST, WORST}};

static hypso_point quadratic(hypso_point a, hypso_point b, hypso_point c, double t)
{
    return (hypso_point){a.x + t * (b.x + t * c.x), a.y + t * (b.y + t * c.y)};
}

/* Turns the values at -1, 0 and 1 into the terms of the quadratic through them. */
static void fit_quadratic(hypso_point *a, hypso_point *b, hypso_point *c)
{
    const hypso_point before = {a->x - b->x, a->y - b->y};
    const hypso_point after = {c->x - b->x, c->y - b->y};
    *a = *b;
    *b = (hypso_point){(after.x - before.x) / 2, (after.y - before.y) / 2};
    *c = (hypso_point){(after.x + before.x) / 2, (after.y + before.y) / 2};
}

static void terms_of_row(const struct warp_patch *patch, double t, hypso_point terms[3])
{
    for (size_t i = 0; i < 3; i++)
        terms[i] = quadratic(patch->terms[0][i], patch->terms[1][i], patch->terms[2][i], t);
}

static hypso_point position_at(const struct warp_patch *patch, hypso_point at)
{
    hypso_point terms[3];
    terms_of_row(patch, at.y, terms);
    return quadratic(terms[0], terms[1], terms[2], at.x);
}

hypso_status warp_patch_fit(struct mover *mover, const struct sheet *sheet, const struct grid *grid,
                            struct rect square, struct warp_patch *patch, enum warp_fit *fit,
                            hypso_error *error)
{
    const int64_t side = square.east - square.west;
    const double half = (double)side / 2;
    *patch = (struct warp_patch){.middle = rect_middle(square), .shrink = 1 / half};
    hypso_point found[COUNT_OF(SAMPLES)];
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++)
        found[i] = grid_point(grid, patch->middle.x + SAMPLES[i].x * half,
                              patch->middle.y + SAMPLES[i].y * half);
    TRY(layer_to_sheet(mover, sheet, found, COUNT_OF(found), error));
    size_t lost = 0;
    for (size_t i = 0; i < COUNT_OF(found); i++)
        lost += !(fabs(found[i].x) + fabs(found[i].y) < FARTHEST_POSITION);
    if (lost > 0 && side == 1) {
        patch->terms[0][0] = found[0];
        *fit = fabs(found[0].x) + fabs(found[0].y) < FARTHEST_POSITION ? WARP_FITS : WARP_NOWHERE;
        return HYPSO_OK;
    }
    if (lost > 0) {
        *fit = lost == COUNT_OF(found) && side <= LEAST_SKIPPED ? WARP_NOWHERE : WARP_STRAYS;
        return HYPSO_OK;
    }
    for (size_t i = 0; i < FITTED; i++)
        patch->terms[(int)SAMPLES[i].y + 1][(int)SAMPLES[i].x + 1] = found[i];
    for (size_t i = 0; i < 3; i++)
        fit_quadratic(&patch->terms[i][0], &patch->terms[i][1], &patch->terms[i][2]);
    for (size_t i = 0; i < 3; i++)
        fit_quadratic(&patch->terms[0][i], &patch->terms[1][i], &patch->terms[2][i]);
    *fit = WARP_FITS;
    for (size_t i = FITTED; side > 1 && i < COUNT_OF(found); i++) {
        const hypso_point guess = position_at(patch, SAMPLES[i]);
        /* Half is left for the terms above the cubic. */
        if (hypot(guess.x - found[i].x, guess.y - found[i].y) > WARP_TOLERANCE / 2)
            *fit = WARP_STRAYS;
    }
    return HYPSO_OK;
}

void warp_patch_row(const struct warp_patch *patch, int64_t column, int64_t row, size_t count,
                    double *restrict columns, double *restrict rows)
{
    hypso_point terms[3];
    const double shrink = patch->shrink;
    terms_of_row(patch, ((double)row - patch->middle.y) * shrink, terms);
    const double first = (double)column - patch->middle.x;
    for (int i = 0; i < (int)count; i++) {
        const hypso_point at = quadratic(terms[0], terms[1], terms[2], (first + i) * shrink);
        columns[i] = at.x;
        rows[i] = at.y;
    }
}

hypso_box warp_patch_bounds(const struct warp_patch *patch, struct rect posts)
{
    hypso_box box = BOX_EMPTY;
    for (unsigned corner = 0; corner < 4; corner++) {
        hypso_point at;
        warp_patch_row(patch, corner & 1 ? posts.east - 1 : posts.west,
                       corner & 2 ? posts.south - 1 : posts.north, 1, &at.x, &at.y);
        box = box_including(box, at);
    }
    /* A quadratic strays from its chord by its top term, times the square of half the chord. */
    const double half =
        (double)(MAX(posts.east - posts.west, posts.south - posts.north) - 1) * patch->shrink / 2;
    double bend = 0;
    for (size_t i = 0; i < 3; i++)
        bend += fabs(patch->terms[2][i].x) + fabs(patch->terms[2][i].y) +
                fabs(patch->terms[i][2].x) + fabs(patch->terms[i][2].y);
    return box_widened(box, bend * half * half);
}
