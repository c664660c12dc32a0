#include "query/visibility/grid/grid_viewshed.h"

#include "engine/raster_tiles.h"
#include "query/surface/ground_search.h"
#include "query/visibility/grid/filter_sweep.h"
#include "query/visibility/grid/judge.h"
#include "query/visibility/grid/result_tiles.h"
#include "storage/budget.h"

/* Sectors follow from the geometry alone, so that threads cannot change how a tie is rounded. */
struct sector {
    const struct wing *wing;
    double t0, t1;
};

/* Without a sink, a result of fewer tiles is not worth a search for those with ground. */
enum { MANY_TILES = 1024 };

struct viewshed_job {
    struct field field;
    struct wing wings[WING_COUNT];
    ARRAY(struct sector) sectors; /* counter-clockwise */

    /* The marks of a large viewshed would not fit in memory, so it goes round in rounds of sectors.
     * A tile leaves after the last round that meets it. */
    ARRAY(size_t) round_ends;
    uint32_t *last_round; /* by tile; NULL with one round */
    size_t round_start;

    struct sweep_set *set;
    struct viewshed_output output;
    struct marks marks;
    struct tile_stream stream;  /* also lists the tiles that may have ground */
    struct tile_tally *tallies; /* by tile */
    void *blanks;
};

static bool misses_extent(struct sector sector)
{
    const struct wing *wing = sector.wing;
    if (wing->lines > wing->most_lines)
        return false;
    const struct post_span near =
        wing_enclose(wing, wing->start, sector.t0, sector.t1, wing_eye_span(wing));
    const struct post_span far =
        wing_enclose(wing, wing->start + wing->lines * wing->way, sector.t0, sector.t1, near);
    const struct post_span posts = wing_allow_for_drift(wing, span_join(near, far), wing->lines);
    return posts.last < wing->posts.first || posts.first > wing->posts.last;
}

/* Cuts a part of a wing into `count` equal sectors, and keeps those that matter. */
static hypso_status add_sectors(struct viewshed_job *job, struct sector part, int64_t count,
                                hypso_error *error)
{
    const struct wing *wing = part.wing;
    const double width = part.t1 - part.t0;
    if (misses_extent(part) ||
        (width < 1 && !field_looks_between(&job->field, wing_direction(wing, part.t0),
                                           wing_direction(wing, part.t1))))
        return HYPSO_OK;
    if (count == 1)
        return ARRAY_PUSH(&job->sectors, part, error);
    const int64_t counts[] = {count / 2, count - count / 2};
    const double middle = part.t0 + width * (double)counts[0] / (double)count;
    const struct sector halves[] = {{wing, part.t0, middle}, {wing, middle, part.t1}};
    const bool backward = wing->hand < 0;
    TRY(add_sectors(job, halves[backward], counts[backward], error));
    return add_sectors(job, halves[!backward], counts[!backward], error);
}

/* Each sector starts from the eye, so narrow ones repeat work. Short ones are therefore widened,
 * until each is a few milliseconds of it. */
static hypso_status add_wing(struct viewshed_job *job, const struct wing *wing, hypso_error *error)
{
    enum { MAX_WIDENED_POSTS = 1000000 };
    if (wing->lines <= 0)
        return HYPSO_OK;
    const double far = wing_cells_out(wing, wing->start + wing->lines * wing->way) * wing->cell_out;
    int64_t posts = FILTER_SECTOR_POSTS;
    while (posts * wing->lines <= MAX_WIDENED_POSTS && posts < 8 * FILTER_SECTOR_POSTS)
        posts *= 2;
    const double width = MAX((double)posts * wing->cell_across / far, 8 * wing->slack);
    const struct sector whole = {wing, wing->shift - wing->widest, wing->shift + wing->widest};
    return add_sectors(job, whole, (int64_t)MIN(ceil(2 * wing->widest / width), 0x1p50), error);
}

static size_t next_tile(const struct viewshed_job *job, size_t tile)
{
    return tile_stream_next(&job->stream, tile);
}

/* Gives the current round to the tiles that a sector meets, and counts those new to it. */
static size_t claim_tiles(struct viewshed_job *job, struct sector sector)
{
    const struct wing *wing = sector.wing;
    const struct rect output = job->marks.rect;
    const uint32_t round = (uint32_t)job->round_ends.count;
    const int64_t step = MIN(wing->most_lines, HYPSO_TILE_SIDE / 2);
    struct post_span near =
        wing_enclose(wing, wing->start, sector.t0, sector.t1, wing_eye_span(wing));
    size_t claimed = 0;
    for (int64_t done = 0; done < wing->lines; done += step) {
        const int64_t first = wing->start + done * wing->way;
        const int64_t last = first + MIN(step, wing->lines - done) * wing->way;
        const struct post_span far = wing_enclose(wing, last, sector.t0, sector.t1, near);
        const struct post_span posts = wing_allow_for_drift(wing, span_join(near, far), step);
        const struct rect met = rect_meet(output, wing_rect(wing, first, last, posts));
        near = far;
        if (rect_is_empty(met))
            continue;
        const struct rect tiles =
            rect_coarsen((struct rect){met.west - output.west, met.north - output.north,
                                       met.east - output.west, met.south - output.north},
                         TILE_BITS);
        for (int64_t y = tiles.north; y < tiles.south; y++)
            for (int64_t x = tiles.west; x < tiles.east; x++) {
                const size_t tile = (size_t)(y * job->marks.across + x);
                if (next_tile(job, tile) != tile)
                    continue;
                claimed += job->last_round[tile] != round + 1;
                job->last_round[tile] = round + 1;
            }
    }
    return claimed;
}

static hypso_status plan_rounds(struct viewshed_job *job, size_t tiles, hypso_error *error)
{
    const bool has_values = job->field.options.output != HYPSO_OUTPUT_VISIBLE;
    const size_t tile_bytes = sizeof(struct plane) + has_values * HYPSO_TILE_POSTS * sizeof(float);
    const size_t affordable = job->set->layer->store->options.memory / 8 / tile_bytes;
    if ((job->stream.blank ? job->stream.present.count : tiles) > affordable) {
        job->last_round = calloc(tiles, sizeof *job->last_round);
        if (!job->last_round)
            return FAIL_MEMORY(error);
    }
    size_t claimed = 0;
    for (size_t i = 0; job->last_round && i < job->sectors.count; i++) {
        claimed += claim_tiles(job, job->sectors.items[i]);
        if (claimed >= affordable && i + 1 < job->sectors.count) {
            TRY(ARRAY_PUSH(&job->round_ends, i + 1, error));
            claimed = 0;
        }
    }
    return ARRAY_PUSH(&job->round_ends, job->sectors.count, error);
}

static hypso_status open_sweeps(struct sweep_set *set, const struct wing *wings, hypso_error *error)
{
    set->sweeps = calloc(set->threads, sizeof *set->sweeps);
    if (!set->sweeps)
        return FAIL_MEMORY(error);
    /* Enough for the blocks along one sector, which the next one mostly needs again. */
    int64_t lines = 0;
    for (size_t i = 0; i < WING_COUNT; i++)
        lines = MAX(lines, wings[i].lines);
    const size_t affordable = set->memory / set->threads / sizeof(struct block) /
                              (1 + hypso_surface_has_obstacles(set->layer));
    const size_t blocks = MIN(MAX(64 + (size_t)lines / 8, set->blocks), affordable);
    for (unsigned i = 0; i < set->threads; i++) {
        TRY(post_reader_open(&set->sweeps[i].reader, set->layer, blocks, error));
        set->sweeps[i].reader.ground.cpu = set->cpu;
        set->sweeps[i].filter_use = set->filter_use;
    }
    return HYPSO_OK;
}

struct sweep_set sweep_set_of(hypso_layer *layer, const hypso_control *control)
{
    return (struct sweep_set){.layer = layer,
                              .threads = budget_threads(control, layer->store, THREAD_OF_SWEEP),
                              .memory = layer->store->options.memory / 4,
                              .cpu = cpu_level()};
}

void sweep_set_close(struct sweep_set *set)
{
    for (unsigned i = 0; set->sweeps && i < set->threads; i++)
        sweep_close(&set->sweeps[i]);
    free(set->sweeps);
    set->sweeps = NULL;
}

static hypso_status sweep_task(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct viewshed_job *job = context;
    const struct sector sector = job->sectors.items[job->round_start + task];
    return sweep_sector(&job->set->sweeps[worker], sector.wing, sector.t0, sector.t1, error);
}

static hypso_status fill_tile(void *context, hypso_tile *tile, void *samples, unsigned worker,
                              hypso_error *error)
{
    struct viewshed_job *job = context;
    const int64_t number =
        (tile->row >> TILE_BITS) * job->marks.across + (tile->column >> TILE_BITS);
    return fill_result_tile(&job->field, &job->marks, &job->set->sweeps[worker].reader, job->blanks,
                            tile, samples, &job->tallies[number], error);
}

static bool leaves_after(const struct viewshed_job *job, size_t tile, size_t round)
{
    return !job->last_round || MAX(job->last_round[tile], 1) == round + 1;
}

static hypso_status emit_bits(struct viewshed_job *job, size_t round, size_t tiles,
                              hypso_error *error)
{
    for (size_t number = next_tile(job, 0); number < tiles; number = next_tile(job, number + 1)) {
        if (!marks_any(&job->marks, number) || !leaves_after(job, number, round))
            continue;
        struct rect tile;
        struct plane seen;
        job->tallies[number] = take_seen_tile(&job->field, &job->marks, number, &tile, &seen);
        if (job->output.seen && job->tallies[number].posts > 0)
            TRY(job->output.seen(job->output.context, tile, &seen, error));
    }
    return HYPSO_OK;
}

static hypso_status emit_round(struct viewshed_job *job, size_t round, size_t tiles,
                               hypso_error *error)
{
    if (!job->output.sink)
        return emit_bits(job, round, tiles, error);
    if (!job->last_round)
        return tile_stream_run(&job->stream, NULL, 0, fill_tile, job, error);
    ARRAY(uint64_t) done = {0};
    hypso_status status = HYPSO_OK;
    const bool is_sparse = tile_stream_is_sparse(&job->stream);
    for (size_t tile = 0; status == HYPSO_OK; tile++) {
        tile = is_sparse ? next_tile(job, tile) : tile;
        if (tile >= tiles)
            break;
        if (leaves_after(job, tile, round))
            status = ARRAY_PUSH(&done, tile, error);
    }
    if (status == HYPSO_OK && done.count > 0)
        status = tile_stream_run(&job->stream, done.items, done.count, fill_tile, job, error);
    ARRAY_FREE(&done);
    return status;
}

static hypso_status open_stream(struct viewshed_job *job, hypso_error *error)
{
    const struct field *field = &job->field;
    const bool is_bytes = field->options.output == HYPSO_OUTPUT_VISIBLE;
    job->blanks = blank_tiles(field->options.output);
    if (!job->blanks)
        return FAIL_MEMORY(error);
    TRY(tile_stream_open(&job->stream, job->output.sink,
                         grid_lattice(&field->grid, job->marks.rect, 0),
                         is_bytes ? HYPSO_UINT8 : HYPSO_FLOAT32, is_bytes ? HYPSO_NO_DATA : NAN,
                         job->set->threads, error));
    job->stream.control = field->options.control;
    job->stream.stage = "writing";
    return limit_to_posts(&job->stream, job->set->layer, job->marks.rect, 0, error);
}

/* A raster's tiles start at its own corner, and bits at the grid's, so that they add up unshifted.
 */
static struct rect marked_rect(const struct viewshed_job *job)
{
    struct rect rect = job->field.output;
    if (!job->output.sink) {
        rect.west -= (rect.west - job->field.grid.posts.west) & (HYPSO_TILE_SIDE - 1);
        rect.north -= (rect.north - job->field.grid.posts.north) & (HYPSO_TILE_SIDE - 1);
    }
    return rect;
}

static hypso_status run_job(struct viewshed_job *job, hypso_error *error)
{
    const struct field *field = &job->field;
    struct sweep_set *set = job->set;
    TRY(marks_open(&job->marks, marked_rect(job), set->threads > 1,
                   set->layer->store->options.memory / 4, error));
    const size_t tiles = (size_t)(job->marks.across * job->marks.down);
    for (unsigned which = 0; which < WING_COUNT; which++) {
        wing_open(&job->wings[which], field, which);
        TRY(add_wing(job, &job->wings[which], error));
    }
    if (job->output.sink || tiles > MANY_TILES)
        TRY(open_stream(job, error));
    TRY(plan_rounds(job, tiles, error));
    if (!set->sweeps)
        TRY(open_sweeps(set, job->wings, error));
    for (unsigned i = 0; i < set->threads; i++)
        set->sweeps[i].marks = &job->marks;
    job->tallies = calloc(tiles, sizeof *job->tallies);
    if (!job->tallies)
        return FAIL_MEMORY(error);
    TRY(judge_own_post(set->sweeps, field, error));
    for (size_t round = 0; round < job->round_ends.count; round++) {
        const struct parallel sweeps = {.count = job->round_ends.items[round] - job->round_start,
                                        .threads = set->threads,
                                        .context = job,
                                        .work = sweep_task,
                                        .control = field->options.control,
                                        .stage = "sweeping",
                                        .progress_base = job->round_start,
                                        .progress_total = job->sectors.count};
        TRY(parallel_run(&sweeps, error));
        TRY(emit_round(job, round, tiles, error));
        job->round_start = job->round_ends.items[round];
    }
    return HYPSO_OK;
}

hypso_status sweep_set_run(struct sweep_set *set, const hypso_viewshed_options *options,
                           struct viewshed_output output, hypso_viewshed_summary *summary,
                           hypso_error *error)
{
    struct viewshed_job job = {.set = set, .output = output};
    hypso_status status = field_open(&job.field, set->layer, options, error);
    if (status == HYPSO_OK)
        status = run_job(&job, error);
    summary->eye = job.field.view.eye;
    const size_t tiles = job.tallies ? (size_t)(job.marks.across * job.marks.down) : 0;
    for (size_t tile = next_tile(&job, 0); tile < tiles; tile = next_tile(&job, tile + 1)) {
        summary->visible_posts += job.tallies[tile].posts;
        summary->visible_area += job.tallies[tile].area;
    }
    for (unsigned i = 0; set->sweeps && i < set->threads; i++) {
        struct sweep *sweep = &set->sweeps[i];
        summary->examined += sweep->examined;
        summary->undecided += sweep->undecided;
        store_count(set->layer->store, COUNT_POSTS_EXAMINED, sweep->examined);
        store_count(set->layer->store, COUNT_POSTS_UNDECIDED, sweep->undecided);
        sweep->examined = sweep->undecided = 0;
    }
    if (status != HYPSO_OK)
        sweep_set_close(set);
    free(job.blanks);
    free(job.tallies);
    free(job.last_round);
    tile_stream_close(&job.stream);
    marks_close(&job.marks);
    ARRAY_FREE(&job.round_ends);
    ARRAY_FREE(&job.sectors);
    field_close(&job.field);
    return status;
}

hypso_status grid_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                           enum cpu_level cpu, const hypso_raster_sink *sink,
                           hypso_viewshed_summary *summary, hypso_error *error)
{
    struct sweep_set set = sweep_set_of(layer, options->control);
    if (options->output != HYPSO_OUTPUT_VISIBLE)
        set.threads = budget_threads(options->control, layer->store,
                                     THREAD_OF_SWEEP + thread_of_raster(sizeof(float)));
    set.cpu = cpu;
    const hypso_status status =
        sweep_set_run(&set, options, (struct viewshed_output){.sink = sink}, summary, error);
    sweep_set_close(&set);
    return status;
}
