#include "query/visibility/grid/history.h"

/* About a megabyte. Without its detail, a stretch costs a ray many times as much. */
enum { MAX_DETAILS = 160 };

static void note_bounds(struct passed_stretch *passed, const struct horizon_bounds *bounds)
{
    passed->first = bounds->first;
    passed->per_slant = 1 / bounds->width;
    passed->sideways = (float)bounds->sideways;
}

hypso_status history_start(struct wedge_history *history, const struct skyline *near,
                           const struct horizon_bounds *bounds, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&history->stretches, 1, error));
    history->near = near;
    history->stretches.count = 1;
    history->details.count = 0;
    struct passed_stretch *passed = history->stretches.items;
    *passed = (struct passed_stretch){.tops.so_far = bounds->upper, .rays.lines = 1};
    for (size_t slot = 0; slot < BIN_SLOTS; slot++)
        passed->tops.bins[slot] = INFINITY;
    for (size_t strip = 0; strip < STRIPS; strip++)
        passed->tops.lines[strip] = 1U << 1;
    note_bounds(passed, bounds);
    return HYPSO_OK;
}

void history_free(struct wedge_history *history)
{
    ARRAY_FREE(&history->stretches);
    ARRAY_FREE(&history->details);
}

/* The lowest stretch is the least likely to be on the horizon. */
static size_t least_useful_detail(const struct wedge_history *history)
{
    const struct stretch_detail *details = history->details.items;
    size_t least = 0;
    for (size_t i = 0; i < MAX_DETAILS; i++) {
        if (details[i].owner >= history->stretches.count)
            return i;
        least = details[i].highest < details[least].highest ? i : least;
    }
    return least;
}

hypso_status history_prepare(struct wedge_history *history, struct stretch_tops **tops,
                             struct projected_lines **lines, hypso_error *error)
{
    const size_t place = history->details.count < MAX_DETAILS ? history->details.count
                                                              : least_useful_detail(history);
    TRY(ARRAY_RESERVE(&history->stretches, history->stretches.count + 1, error));
    TRY(ARRAY_RESERVE(&history->details, place + 1, error));
    struct passed_stretch *passed = &history->stretches.items[history->stretches.count];
    passed->detail = (uint32_t)place;
    *tops = &passed->tops;
    *lines = &history->details.items[place].lines;
    history->details.items[place].owner = history->stretches.count;
    return HYPSO_OK;
}

void history_keep(struct wedge_history *history, const struct filter_stretch *stretch,
                  const struct horizon_bounds *bounds)
{
    struct passed_stretch *passed = &history->stretches.items[history->stretches.count++];
    note_bounds(passed, bounds);
    passed->rays = stretch->rays;
    history->details.items[passed->detail].lowest = stretch->lowest;
    history->details.items[passed->detail].highest = stretch->highest;
    history->details.count += passed->detail == history->details.count;
}
