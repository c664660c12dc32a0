#include "query/visibility/grid/filter_sweep.h"

#include "query/visibility/grid/fallback.h"
#include "query/visibility/grid/filter_margins.h"
#include "query/visibility/grid/filter_marks.h"
#include "query/visibility/grid/skyline_sweep.h"

enum {
    /* The skyline takes the first lines, from the one behind the eye. A long sector leaves it more,
     * because what is rounded there weighs more as the bins narrow. */
    NEAR_LINES = 4,
    LINES_FOR_EACH_NEAR_ONE = 200,

    /* What the fallback may spend before the skyline takes over; see fallback.h. */
    CREDIT_FOR_POST = 1,
    FIRST_CREDIT = 3000,
    FIRST_CREDIT_FOR_LINE = 24
};

struct filter {
    struct filter_stretch stretch;
    struct horizon_bounds bounds[MAX_HALVINGS + 1];
    struct wedge_history history;
    struct exact_heights exact;
    double usual_height; /* of the last stretch */
    int64_t credit;
    bool has_given_up;
    double done; /* the t up to which the sector is swept */
};

bool filter_applies(const struct wing *wing)
{
    return !field_needs_every_target(wing->field) && margins_hold(wing);
}

void filter_free(struct filter *filter)
{
    if (!filter)
        return;
    history_free(&filter->history);
    free(filter);
}

static double wedge_floor(const struct sweep *sweep, const struct horizon_bounds *bounds)
{
    float lowest = bounds->floors[0];
    for (size_t strip = 1; strip < STRIPS; strip++)
        lowest = MIN(lowest, bounds->floors[strip]);
    return lowest > OPEN_SKY / 2 ? safe_floor(bounds, relative_margin(sweep->wing->field), lowest)
                                 : -INFINITY;
}

/* Chooses the posts to read, which is whole vectors from where each line meets the wedge. False if
 * they do not fit the arrays or the field's tables. */
static bool lay_out(struct filter_stretch *stretch, struct post_span *posts)
{
    const struct ray_model *rays = &stretch->rays;
    const struct ray_drift drift = stretch->drift = ray_model_drift(rays, BINS);
    const double steepest =
        MAX(fabs(drift.first), fabs(drift.first + BINS * drift.growth)) + drift.spread + 0.125;
    const double starts[] = {rays->terms[0][0], ray_model_term(rays, 0, rays->lines)};
    const double bulge = fabs(rays->terms[0][2]) * rays->lines * rays->lines / 4 + 1e-6;
    if (!(steepest < MAX_DRIFT + 1 && fabs(starts[0]) < FIELD_MARGIN))
        return false;
    stretch->pad = (int)steepest;
    stretch->count = (int)(BINS * stretch->widest_bin) + 4 + 2 * stretch->pad;
    const int64_t first =
        rays->post + whole_below(MIN(starts[0], starts[1]) - bulge) - stretch->pad;
    const int64_t last = rays->post + whole_below(MAX(starts[0], starts[1]) + bulge) - stretch->pad;
    *posts = (struct post_span){first & ~7, (last + posts_to_project(stretch) - 1) | 7};
    stretch->first = posts->first;
    return posts->last - posts->first < MAX_FILTER_POSTS &&
           posts->first >= stretch->wing->posts.first - FIELD_MARGIN &&
           posts->last <= stretch->wing->posts.last + FIELD_MARGIN;
}

static hypso_status read_stretch(struct sweep *sweep, struct post_span posts, hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    struct filter_stretch *stretch = &sweep->filter->stretch;
    const struct ray_model *rays = &stretch->rays;
    const struct rect rect =
        wing_rect(wing, rays->line, rays->line + rays->lines * wing->way, posts);
    struct post_reader *reader = &sweep->reader;
    const double eye = wing->field->view.eye;
    stretch->has_ground = reader->has_obstacles;
    if (!stretch->has_ground)
        return posts_read_floats(reader, rect, eye, wing->by_columns, stretch->heights, PITCH,
                                 error);
    stretch->are_heights = reader->overlay->are_heights;
    stretch->tallest = stretch->are_heights ? reader->overlay->tallest : 0;
    stretch->length = (int)(posts.last - posts.first + 1);
    TRY(posts_read_floats(reader, rect, eye, wing->by_columns, stretch->ground, PITCH, error));
    return posts_read_obstacle_floats(reader, rect, eye, wing->by_columns, stretch->obstacles,
                                      PITCH, error);
}

#define AT_CPU_LEVEL(sweep, kernel) CPU_KERNEL((sweep)->reader.ground.cpu, kernel)

static hypso_status settle(struct sweep *sweep, hypso_error *error)
{
    struct filter *filter = sweep->filter;
    if (filter->stretch.undecided_count == 0)
        return HYPSO_OK;
    if (sweep->filter_use != FILTER_WHERE_IT_PAYS)
        filter->credit = INT64_MAX / 2;
    TRY(AT_CPU_LEVEL(sweep, settle_undecided)(&filter->history, &filter->stretch, &sweep->reader,
                                              &filter->credit, error));
    sweep->undecided += filter->stretch.undecided_count;
    filter->has_given_up = filter->credit < 0;
    return HYPSO_OK;
}

/* After high ground, and well within range, asking the summaries would be time lost. */
static bool must_read_next(const struct wedge *wedge, const struct wing *wing)
{
    const double out = wing_cells_out(wing, wedge->line) * wing->cell_out;
    const double slant = (wedge->t0 + wedge->t1) / 2 - wing->shift,
                 radius = wing->field->view.max_range.radius;
    return !wedge->behind_is_low && wedge->left > 0 &&
           out * out * (1 + slant * slant) < radius * radius &&
           wedge->enclosing.first > wing->posts.first && wedge->enclosing.last < wing->posts.last;
}

/* The rays are fitted, and no bin is as wide as a post. */
static hypso_status filter_stretch(struct sweep *sweep, struct wedge *wedge,
                                   struct horizon_bounds *bounds, double narrowest_bin,
                                   hypso_error *error)
{
    struct filter *filter = sweep->filter;
    struct filter_stretch *stretch = &filter->stretch;
    const struct ray_model *rays = &stretch->rays;
    struct post_span posts;
    filter->has_given_up = !(narrowest_bin > 0) || !lay_out(stretch, &posts);
    if (filter->has_given_up)
        return HYPSO_OK;
    struct stretch_tops *tops;
    TRY(history_prepare(&filter->history, &tops, &stretch->lines, error));
    TRY(read_stretch(sweep, posts, error));
    AT_CPU_LEVEL(sweep, project_floats)(stretch);
    const float sample = stretch->heights[rays->lines / 2 * PITCH + (posts.last - posts.first) / 2];
    if (!isnan(sample))
        filter->usual_height = sweep->wing->field->view.eye + sample;
    filter->has_given_up = !margins_settle(stretch, bounds, narrowest_bin);
    if (filter->has_given_up)
        return HYPSO_OK;

    const int64_t examined =
        (int64_t)(rays->lines * OWN_BINS * ray_model_term(rays, 1, (rays->lines + 1) / 2.0) + 0.5);
    sweep->examined += (uint64_t)examined;
    filter->credit += CREDIT_FOR_POST * examined;
    if (AT_CPU_LEVEL(sweep, judge_floats)(stretch, bounds, tops)) {
        history_keep(&filter->history, stretch, bounds);
        TRY(settle(sweep, error));
        TRY(mark_stretch(sweep, stretch, posts, &filter->exact, error));
        wedge->floor = wedge_floor(sweep, bounds);
    }
    wedge_advance(wedge, sweep->wing, rays->lines);
    wedge->behind_is_low = !stretch->last_line_is_high;
    wedge->enclosing =
        (struct post_span){rays->post + (int64_t)ray_model_at(rays, rays->lines, 0),
                           rays->post + (int64_t)ray_model_at(rays, rays->lines, BINS) + 1};
    if (!must_read_next(wedge, sweep->wing))
        wedge->enclosing = wing_enclose(sweep->wing, wedge->line - sweep->wing->way, wedge->t0,
                                        wedge->t1, wedge->enclosing);
    return HYPSO_OK;
}

static hypso_status filter_wedge(struct sweep *sweep, struct wedge wedge,
                                 struct horizon_bounds *bounds, hypso_error *error);

static hypso_status filter_halves(struct sweep *sweep, const struct wedge *wedge,
                                  struct horizon_bounds *bounds, hypso_error *error)
{
    struct filter *filter = sweep->filter;
    struct wedge_history *history = &filter->history;
    const size_t stretches = history->stretches.count, details = history->details.count;
    struct horizon_bounds *halved = bounds + 1;
    filter->has_given_up = halved == filter->bounds + COUNT_OF(filter->bounds);
    for (int second = 0; second < 2 && !filter->has_given_up; second++) {
        struct wedge half = *wedge;
        AT_CPU_LEVEL(sweep, halve_bounds)(bounds, second, halved);
        const double t0 = halved->first + sweep->wing->shift;
        wedge_narrow(&half, sweep->wing, t0, t0 + BINS * halved->width);
        history->stretches.count = stretches;
        history->details.count = details;
        TRY(filter_wedge(sweep, half, halved, error));
    }
    return HYPSO_OK;
}

/* The fit's error grows with the cube of a wedge's width, and doubles with each later halving. So
 * on the globe, a wedge that will be halved anyway is halved down to an eighth of its wing at once.
 */
static bool is_too_bent(const struct wing *wing, const struct horizon_bounds *bounds)
{
    return wing->field->view.geographic && BINS * bounds->width > 0.4 * wing->widest &&
           bounds->width * (double)wing->lines * wing->cell_out > 2 * wing->cell_across;
}

/* Sweeps one wedge outward, skipping ground that lies below its lower lines. */
static hypso_status filter_wedge(struct sweep *sweep, struct wedge wedge,
                                 struct horizon_bounds *bounds, hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    struct filter *filter = sweep->filter;
    struct ray_model course = {0};
    wedge.floor = wedge_floor(sweep, bounds);
    for (bool has_read = false; !filter->has_given_up; has_read = true) {
        int64_t width;
        if (!has_read || !must_read_next(&wedge, wing))
            TRY(wedge_skip_hidden(&wedge, wing, &sweep->reader, &width, error));
        if (wedge.left == 0) {
            filter->done = bounds->first + (1 + OWN_BINS) * bounds->width + wing->shift;
            break;
        }
        double narrowest_bin, widest_bin;
        ray_model_fit(&filter->stretch.rays, &course, wing, &wedge,
                      (int)wedge_stretch(&wedge, wing), bounds->first, bounds->width,
                      filter->usual_height);
        ray_model_steps(&filter->stretch.rays, BINS, &narrowest_bin, &widest_bin);
        if (!(widest_bin < 0.999) || is_too_bent(wing, bounds))
            return filter_halves(sweep, &wedge, bounds, error);
        filter->stretch.widest_bin = (float)widest_bin;
        TRY(filter_stretch(sweep, &wedge, bounds, narrowest_bin, error));
    }
    return HYPSO_OK;
}

/* Has the skyline sweep the lines round the eye, and starts the bounds and the history from it. */
static hypso_status sweep_near_lines(struct sweep *sweep, struct wedge *wedge, hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    struct filter *filter = sweep->filter;
    const int64_t before = (wing->start - wing->behind) * wing->way;
    const int64_t near =
        CLAMP(NEAR_LINES + wing->lines / LINES_FOR_EACH_NEAR_ONE - before, 0, wedge->left);
    const int64_t beyond = wedge->left - near;
    wedge->left = near;
    TRY(skyline_sweep(sweep, wedge, false, error));
    wedge->left = beyond;
    /* The skyline lacks those posts of its last line that have no edge yet, so that line is taken
     * again. */
    if (near > 0 && beyond > 0) {
        wedge_advance(wedge, wing, -1);
        wedge_narrow(wedge, wing, wedge->t0, wedge->t1);
        wedge->behind_is_low = false;
    }
    bounds_of_skyline(filter->bounds, sweep->skylines, wing->shift);
    AT_CPU_LEVEL(sweep, find_floors)(filter->bounds);
    return history_start(&filter->history, sweep->skylines, filter->bounds, error);
}

hypso_status filter_sweep(struct sweep *sweep, double *t0, double t1, hypso_error *error)
{
    if (!sweep->filter)
        sweep->filter = calloc(1, sizeof *sweep->filter);
    struct filter *filter = sweep->filter;
    if (!filter)
        return FAIL_MEMORY(error);
    /* The rays are set off from the sector's own borders, on which whole rows of posts may lie. */
    const double width = (t1 - *t0) / (OWN_BINS - M_SQRT1_2);
    const double first = *t0 - (1 + 1 / M_PI) * width;
    struct wedge wedge = wedge_start(sweep->wing, first, first + BINS * width);
    filter->stretch.wing = sweep->wing;
    filter->usual_height = sweep->wing->field->view.eye - sweep->wing->field->options.height;
    filter->usual_height =
        CLAMP(filter->usual_height, -sweep->wing->field->tallest, sweep->wing->field->tallest);
    filter->credit = FIRST_CREDIT + FIRST_CREDIT_FOR_LINE * sweep->wing->lines;
    filter->has_given_up = false;
    filter->done = *t0;
    TRY(sweep_near_lines(sweep, &wedge, error));
    TRY(filter_wedge(sweep, wedge, filter->bounds, error));
    /* The last wedge judged a little past its own bins, so the skyline may start a little early. */
    *t0 = filter->has_given_up ? MAX(*t0, filter->done - width * 0x1p-20) : t1;
    return HYPSO_OK;
}
