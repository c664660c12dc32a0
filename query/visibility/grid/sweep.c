#include "query/visibility/grid/sweep.h"

#include "query/visibility/grid/filter_sweep.h"
#include "query/visibility/grid/skyline_sweep.h"

hypso_status sweep_sector(struct sweep *sweep, const struct wing *wing, double t0, double t1,
                          hypso_error *error)
{
    sweep->wing = wing;
    if (sweep->filter_use != FILTER_NOWHERE && filter_applies(wing))
        TRY(filter_sweep(sweep, &t0, t1, error));
    if (t0 >= t1)
        return HYPSO_OK;
    const uint64_t before = sweep->examined;
    struct wedge wedge = wedge_start(wing, t0, t1);
    TRY(skyline_sweep(sweep, &wedge, true, error));
    sweep->undecided += sweep->examined - before;
    return HYPSO_OK;
}

void sweep_close(struct sweep *sweep)
{
    post_reader_close(&sweep->reader);
    filter_free(sweep->filter);
    for (size_t i = 0; i < COUNT_OF(sweep->skylines); i++)
        ARRAY_FREE(&sweep->skylines[i].pieces);
    ARRAY_FREE(&sweep->numbers);
    ARRAY_FREE(&sweep->rungs);
}
