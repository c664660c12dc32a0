/* Once all views are there: the choice, and its results. */
#include "query/visibility/batch/raster.h"
#include "query/visibility/sites/job.h"
#include "query/visibility/sites/search.h"

/* A post in the middle of the area weighs this much. The others are rounded to match. */
enum { POST_WEIGHT = 1 << 22 };

struct selection {
    hypso_batch *batch;
    const struct sites_job *job;
    struct cover cover;
    struct network network;
    struct site_choice choice;
    double unit;

    struct study_reader reader;
    struct cell_list tiles;
    hypso_batch *counting; /* the job that counts the sites that see each post */
};

static struct rect posts_of_tiles(const struct grid *grid, struct rect tiles)
{
    return rect_moved((struct rect){tiles.west * HYPSO_TILE_SIDE, tiles.north * HYPSO_TILE_SIDE,
                                    tiles.east * HYPSO_TILE_SIDE, tiles.south * HYPSO_TILE_SIDE},
                      grid->posts.west, grid->posts.north);
}

/* Row by row, so that the tiles of a band share their work on the polygon. */
static hypso_status want_area(struct selection *selection, hypso_error *error)
{
    const struct study_area *area = &selection->batch->area;
    const struct rect all = area->grid.posts, posts = area->posts;
    const int64_t across = (all.east - all.west - 1) / HYPSO_TILE_SIDE + 1;
    selection->unit =
        study_post_area(area, (posts.west + posts.east) / 2, (posts.north + posts.south) / 2) /
        POST_WEIGHT;
    TRY(study_reader_open(&selection->reader, area, error));
    TRY(squares_with_ground(area, all, HYPSO_TILE_SIDE, selection->cover.control, &selection->tiles,
                            error));
    ARRAY_SORT(&selection->tiles, compare_u64);
    for (size_t i = 0; i < selection->tiles.count; i++) {
        const int64_t x = (int64_t)selection->tiles.items[i] % across;
        const int64_t y = (int64_t)selection->tiles.items[i] / across;
        const struct rect tile = posts_of_tiles(&area->grid, rect_of_square(x, y, 0));
        const struct rect within = rect_meet(tile, posts);
        struct plane wanted;
        uint64_t weights[HYPSO_TILE_SIDE] = {0};
        TRY(study_reader_mark(&selection->reader, tile, &wanted, error));
        for (int64_t row = within.north; row < within.south; row++)
            weights[row - tile.north] = (uint64_t)llround(
                study_post_area(area, (within.west + within.east) / 2, row) / selection->unit);
        cover_want(&selection->cover, counts_tile_number(x, y), wanted.words, weights);
        TRY(control_report(selection->cover.control, "area", i + 1, selection->tiles.count, error));
    }
    if (selection->cover.total == 0)
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "the area to be seen has no ground");
    return HYPSO_OK;
}

static hypso_status open_selection(struct selection *selection, hypso_error *error)
{
    const hypso_batch *batch = selection->batch;
    const struct sites_job *job = selection->job;
    struct cover *cover = &selection->cover;
    *cover = (struct cover){batch->merger.work, batch->observers.count, batch->targets.count > 0,
                            .control = batch->merger.output.control};
    TRY(cover_open(cover, error));
    if (cover->has_places)
        places_want(batch, cover, &selection->unit);
    else
        TRY(want_area(selection, error));
    TRY(cover_index(cover, error));
    selection->choice = (struct site_choice){cover, .first_kept = job->first_kept};
    if (job->options.linked) {
        selection->network =
            (struct network){batch, cover->positions, job->first_kept, job->options.link_range,
                             .work_done = &cover->work_done};
        selection->choice.network = &selection->network;
        TRY(network_open(&selection->network, error));
    }
    return choice_open(&selection->choice, error);
}

static double share_of(const struct cover *cover, uint64_t weight)
{
    return (double)weight / (double)cover->total;
}

/* The least weight whose share, as it is reported, is no less than this. */
static uint64_t goal_of(const struct cover *cover, double share)
{
    uint64_t low = 0, high = cover->total;
    while (share < 1 && low < high) {
        const uint64_t middle = low + (high - low) / 2;
        if (share_of(cover, middle) >= share)
            high = middle;
        else
            low = middle + 1;
    }
    return high;
}

/* Rounded down, so that it can be asked for. */
static hypso_status refuse_share(const struct selection *selection, const char *who, uint64_t most,
                                 hypso_error *error)
{
    const double share = share_of(&selection->cover, most);
    const double scale = share > 0 ? pow(10, 3 - floor(log10(share))) : 1;
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "a share of %g cannot be reached: %s %.10g; lower `share`, or give more "
                "candidates, a greater `height` or a wider `radius`",
                selection->job->options.share, who, floor(share * scale) / scale);
}

static hypso_status choose(struct selection *selection, uint64_t *greedy, hypso_error *error)
{
    const hypso_sites_options *options = &selection->job->options;
    const struct cover *cover = &selection->cover;
    const struct site_request request = {
        options->count ? MIN(options->count, cover->candidates) : SIZE_MAX,
        options->count ? cover->reachable : goal_of(cover, options->share), options->effort};
    if (request.goal > cover->reachable && !options->linked)
        return refuse_share(selection, "all candidates together see", cover->reachable, error);
    TRY(sites_search(&selection->choice, request, greedy, error));
    if (!options->count && selection->choice.seen < request.goal)
        return refuse_share(selection, "the most that one network of sight lines sees is",
                            selection->choice.seen, error);
    return options->linked ? network_survey(&selection->network, &selection->choice.sites, error)
                           : HYPSO_OK;
}

static hypso_observer site_of(const struct selection *selection, size_t number)
{
    const struct sites_job *job = selection->job;
    hypso_observer site = number < job->first_kept
                              ? batch_observer(selection->batch, number)
                              : place_list_observer(&job->kept, number - job->first_kept);
    site.at = selection->cover.positions[number];
    return site;
}

/* The kept sites, and then the chosen ones. */
static size_t number_at(const struct selection *selection, size_t place)
{
    const size_t kept = selection->job->kept.count;
    return place < kept ? selection->job->first_kept + place
                        : selection->choice.sites.items[place - kept];
}

static hypso_status deliver_sites(struct selection *selection, hypso_error *error)
{
    const struct sites_job *job = selection->job;
    struct cover *cover = &selection->cover;
    cover_clear(cover);
    uint64_t seen = 0;
    for (size_t i = 0; i < job->kept.count + selection->choice.sites.count; i++) {
        const size_t number = number_at(selection, i);
        const bool is_kept = i < job->kept.count;
        const size_t other =
            job->options.linked && !is_kept ? selection->network.reached_from[number] : number;
        const hypso_observer observer = site_of(selection, number),
                             link = site_of(selection, other);
        uint64_t gain;
        TRY(cover_apply(cover, number, VIEW_MARK, &gain, NULL, error));
        seen += gain;
        const hypso_site site = {sizeof site,
                                 is_kept ? 0 : i - job->kept.count + 1,
                                 &observer,
                                 (double)gain * selection->unit,
                                 share_of(cover, seen),
                                 other == number ? NULL : &link};
        TRY(job->visit(job->context, &site, error));
    }
    return HYPSO_OK;
}

/* The sites are few, so their viewsheds are simply computed again. */
static hypso_status deliver_counts(struct selection *selection, hypso_error *error)
{
    const hypso_batch *batch = selection->batch;
    const size_t count = selection->job->kept.count + selection->choice.sites.count;
    if (count == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "no candidate sees anything that is to be seen");
    TRY(hypso_batch_open(batch->layer, &batch->options, &selection->counting, error));
    for (size_t i = 0; i < count; i++) {
        hypso_observer site = site_of(selection, number_at(selection, i));
        site.id = NULL;
        TRY(hypso_batch_add(selection->counting, &site, error));
    }
    hypso_batch_output output = batch->merger.output;
    output.journal = NULL;
    return hypso_batch_run(selection->counting, &output, error);
}

static hypso_status select_sites(struct selection *selection, hypso_error *error)
{
    const struct sites_job *job = selection->job;
    const struct cover *cover = &selection->cover;
    const struct site_choice *choice = &selection->choice;
    TRY(open_selection(selection, error));
    const uint64_t kept = choice->seen;
    uint64_t greedy = 0;
    TRY(choose(selection, &greedy, error));
    const hypso_sites_summary summary = {sizeof summary,
                                         job->first_kept,
                                         job->kept.count,
                                         selection->batch->targets.count,
                                         choice->sites.count,
                                         (double)cover->total * selection->unit,
                                         share_of(cover, choice->seen),
                                         share_of(cover, kept),
                                         share_of(cover, greedy),
                                         share_of(cover, cover->reachable)};
    if (job->summary)
        results_deliver(job->summary, &summary);
    return job->visit ? deliver_sites(selection, error) : HYPSO_OK;
}

hypso_status sites_deliver(hypso_batch *batch, hypso_error *error)
{
    struct selection selection = {batch, .job = batch->own};
    hypso_status status = select_sites(&selection, error);
    study_reader_close(&selection.reader);
    ARRAY_FREE(&selection.tiles);
    network_close(&selection.network);
    cover_drop_tiles(&selection.cover);
    if (status == HYPSO_OK && (batch->merger.output.counts || batch->merger.output.count_area))
        status = deliver_counts(&selection, error);
    hypso_batch_close(selection.counting);
    choice_close(&selection.choice);
    cover_close(&selection.cover);
    return status;
}
