#include "query/visibility/grid/skyline_sweep.h"

#include "query/visibility/grid/post_by_post.h"

#include <string.h>

enum {
    WEDGE_POSTS = 40, /* wider wedges have long horizons and low floors */
    NEAR_LINES = 3    /* from the one behind the eye; all later edges lie wholly ahead of it */
};

static hypso_status lay_out_arrays(struct sweep *sweep, size_t stride, hypso_error *error)
{
    const size_t arrays = sweep->reader.has_obstacles ? 8 : 6;
    struct stretch *stretch = &sweep->stretch;
    const size_t each = stride * stretch->count;
    if (arrays * each + stride > sweep->numbers.capacity) {
        TRY(ARRAY_RESERVE(&sweep->numbers, arrays * each + stride, error));
        memset(sweep->numbers.items, 0, sweep->numbers.capacity * sizeof(double));
    }
    stretch->heights = sweep->numbers.items;
    stretch->t = stretch->heights + each;
    stretch->s = stretch->t + each;
    stretch->intercept = stretch->s + each;
    stretch->slope = stretch->intercept + each;
    stretch->target =
        sweep->wing->field->view.target_height == 0 ? stretch->s : stretch->slope + each;
    sweep->horizon = stretch->heights + arrays * each;
    stretch->ground = sweep->reader.has_obstacles ? stretch->slope + 2 * each : NULL;
    stretch->lifts = sweep->reader.has_obstacles ? stretch->slope + 3 * each : NULL;
    TRY(ARRAY_RESERVE(&sweep->rungs, (stride / WORD_POSTS + 1) * stretch->count, error));
    stretch->rungs = sweep->rungs.items;
    return HYPSO_OK;
}

static hypso_status raise_to_tops(struct sweep *sweep, struct rect rect, size_t stride,
                                  hypso_error *error)
{
    const struct stretch *stretch = &sweep->stretch;
    const double raised = sweep->wing->field->view.target_height;
    const size_t count = stride * stretch->count;
    memcpy(stretch->ground, stretch->heights, count * sizeof *stretch->ground);
    TRY(posts_raise(&sweep->reader, rect, stretch->heights, stride, sweep->wing->by_columns,
                    error));
    for (size_t i = 0; i < count; i++) {
        const double lift = raised - (stretch->heights[i] - stretch->ground[i]);
        stretch->lifts[i] = lift > 0 ? lift : 0;
    }
    return HYPSO_OK;
}

/* Reads the heights of the next lines and the one before, with a post to spare on either side. */
static hypso_status read_stretch(struct sweep *sweep, struct wedge *wedge, int64_t lines,
                                 hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    struct post_span spans[STRETCH_LINES + 2] = {wedge->enclosing}, all = wedge->enclosing;
    for (int64_t i = 0; i <= lines; i++) {
        spans[i + 1] =
            wing_enclose(wing, wedge->line + i * wing->way, wedge->t0, wedge->t1, spans[i]);
        all = span_join(all, spans[i + 1]);
    }
    all = (struct post_span){all.first - 1, all.last + 1};
    const size_t stride = (size_t)(all.last - all.first + 1 + DOUBLE_LANES);
    sweep->stretch =
        (struct stretch){.origin = all.first, .lines = sweep->lines, .count = (size_t)lines + 1};
    TRY(lay_out_arrays(sweep, stride, error));
    for (int64_t i = 0; i <= lines; i++) {
        const struct post_span projected =
            span_join(span_join(spans[i - (i > 0)], spans[i]), spans[i + 1]);
        struct line *line = &sweep->lines[i];
        line->number = wedge->line + (i - 1) * wing->way;
        line->enclosing = (struct post_span){spans[i].first - all.first, spans[i].last - all.first};
        line->projected =
            (struct post_span){projected.first - all.first, projected.last - all.first};
        line->offset = stride * (size_t)(wing->way > 0 ? i : lines - i);
        sweep->examined += i > 0 ? (uint64_t)(spans[i].last - spans[i].first - 1) : 0;
    }
    wedge->enclosing = spans[lines];
    const struct rect rect =
        wing_rect(wing, sweep->lines[0].number, sweep->lines[lines].number, all);
    TRY(wing_read(wing, &sweep->reader, rect, sweep->stretch.heights, stride, error));
    return sweep->stretch.ground ? raise_to_tops(sweep, rect, stride, error) : HYPSO_OK;
}

/* A rung stops short of its post, so that it can go in before the line's posts are judged. */
static hypso_status raise_rung(struct sweep *sweep, struct skyline *skyline,
                               const struct line *line, size_t post, bool *raised,
                               hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct stretch *stretch = &sweep->stretch;
    const double width = wing_post_width(wing, wing_cells_out(wing, line->number) * wing->cell_out);
    const size_t near = line[-1].offset + post, far = line->offset + post;
    const double run = stretch->t[near] - stretch->t[far];
    if (fabs(run) <= 2 * width)
        return HYPSO_OK;
    const double slope = (stretch->s[near] - stretch->s[far]) / run;
    const double intercept = stretch->s[near] - slope * stretch->t[near];
    const double end = stretch->t[far] + copysign(width, run);
    const double t[] = {MIN(end, stretch->t[near]), MAX(end, stretch->t[near])};
    double before[2];
    return skyline_raise(skyline, &(struct chain){t, &intercept, &slope, 2}, before, raised, error);
}

/* Notes the horizon at each post, and takes in the edges between them. */
static hypso_status raise_line(struct sweep *sweep, struct skyline *skyline,
                               const struct line *line, struct post_span posts, bool *raised,
                               hypso_error *error)
{
    const struct stretch *stretch = &sweep->stretch;
    const double *s = stretch->s + line->offset;
    for (int64_t first = posts.first, last; first <= posts.last; first = last + 1) {
        last = line->has_void ? first : posts.last;
        if (isnan(s[first]))
            continue;
        while (last < posts.last && !isnan(s[last + 1]))
            last++;
        const size_t at = line->offset + (size_t)first;
        const struct chain chain = {stretch->t + at, stretch->intercept + at, stretch->slope + at,
                                    (size_t)(last - first + 1)};
        TRY(skyline_raise(skyline, &chain, sweep->horizon + first, raised, error));
    }
    return HYPSO_OK;
}

static hypso_status judge_line(struct sweep *sweep, const struct skyline *skyline,
                               const struct line *line, struct post_span posts, hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct field *field = wing->field;
    const double t0 = skyline_start(skyline), t1 = skyline_end(skyline), *horizon = sweep->horizon;
    const bool is_plain = field_is_plain(field);
    const double allowance = field_needs_every_target(field) ? INFINITY : GRAZING;
    for (int64_t first = posts.first; first <= posts.last; first += 32) {
        uint32_t bits =
            find_seen(sweep->reader.ground.cpu, &sweep->stretch, line->offset + (size_t)first,
                      (size_t)MIN(posts.last - first + 1, 32), horizon + first, t0, t1, allowance);
        const size_t at = line->offset + (size_t)first;
        for (uint32_t left = is_plain && sweep->stretch.ground ? bits : 0; left; left &= left - 1) {
            const size_t post = at + (size_t)__builtin_ctz(left);
            if (view_buries(&field->view, sweep->stretch.ground[post],
                            sweep->stretch.heights[post]))
                bits &= ~(left & -left);
        }
        if (bits && is_plain)
            TRY(marks_see(sweep->marks, wing->by_columns, line->number,
                          sweep->stretch.origin + first, bits, error));
        for (int64_t post = first; bits && !is_plain; post++, bits >>= 1)
            if (bits & 1)
                TRY(judge_post_of_line(sweep, line, post, horizon[post], error));
    }
    return HYPSO_OK;
}

static hypso_status sweep_line(struct sweep *sweep, struct skyline *skyline,
                               const struct line *line, bool *raised, hypso_error *error)
{
    if (line[-1].has_void && line_is_alive(line - 1))
        TRY(raise_lone_posts_before(sweep, skyline, line, error));
    for (size_t i = line[-1].rungs_end; i < line->rungs_end; i++) {
        const struct rungs rungs = sweep->stretch.rungs[i];
        for (uint64_t bits = rungs.bits; bits; bits &= bits - 1)
            TRY(raise_rung(sweep, skyline, line, rungs.first + (size_t)__builtin_ctzll(bits),
                           raised, error));
    }
    const struct post_span posts = {MAX(line->alive.first - 1, line->enclosing.first),
                                    MIN(line->alive.last + 1, line->enclosing.last)};
    if (posts.first > posts.last)
        return HYPSO_OK;
    TRY(raise_line(sweep, skyline, line, posts, raised, error));
    TRY(judge_line(sweep, skyline, line, posts, error));
    return line->has_void ? raise_edge_ends(sweep, skyline, line, error) : HYPSO_OK;
}

static hypso_status sweep_stretch(struct sweep *sweep, struct wedge *wedge, struct skyline *skyline,
                                  hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const int64_t near = NEAR_LINES - (wedge->line - wing->behind) * wing->way;
    const int64_t lines = near > 0 ? MIN(near, wedge->left) : wedge_stretch(wedge, wing);
    TRY(read_stretch(sweep, wedge, lines, error));
    struct stretch *stretch = &sweep->stretch;
    stretch->floor = wedge->floor;
    stretch->target_floor =
        field_needs_every_target(wing->field) ? -INFINITY : wedge->floor - 2 * GRAZING;
    if (near <= 0)
        project_stretch(sweep->reader.ground.cpu, wing, stretch);
    bool raised = near > 0;
    for (const struct line *line = sweep->lines + 1; line <= sweep->lines + lines; line++)
        TRY(near > 0 ? sweep_near_line(sweep, skyline, line, error)
                     : sweep_line(sweep, skyline, line, &raised, error));
    wedge->behind_is_low = near <= 0 && !line_is_alive(&sweep->lines[lines]);
    if (raised)
        wedge->floor = skyline_lowest(skyline);
    wedge_advance(wedge, wing, lines);
    return HYPSO_OK;
}

static bool can_halve(const struct sweep *sweep, const struct wedge *wedge,
                      const struct skyline *skyline)
{
    return skyline < sweep->skylines + MAX_HALVINGS &&
           wedge->t1 - wedge->t0 > 4 * sweep->wing->slack;
}

static void fit_to_skyline(const struct sweep *sweep, struct wedge *wedge,
                           const struct skyline *skyline)
{
    wedge->floor = skyline_lowest(skyline);
    wedge_narrow(wedge, sweep->wing, skyline_start(skyline), skyline_end(skyline));
}

/* Sweeps one wedge outward, skipping ground that lies below its horizon. */
static hypso_status sweep_wedge(struct sweep *sweep, struct wedge *wedge, struct skyline *skyline,
                                bool may_halve, hypso_error *error)
{
    for (;;) {
        int64_t width;
        TRY(wedge_skip_hidden(wedge, sweep->wing, &sweep->reader, &width, error));
        if (wedge->left == 0)
            return HYPSO_OK;
        if (may_halve && width > WEDGE_POSTS && can_halve(sweep, wedge, skyline)) {
            struct wedge half = *wedge;
            TRY(skyline_split(skyline, (wedge->t0 + wedge->t1) / 2, skyline + 1, error));
            fit_to_skyline(sweep, &half, skyline + 1);
            TRY(sweep_wedge(sweep, &half, skyline + 1, true, error));
            fit_to_skyline(sweep, wedge, skyline);
        } else {
            TRY(sweep_stretch(sweep, wedge, skyline, error));
        }
    }
}

hypso_status skyline_sweep(struct sweep *sweep, struct wedge *wedge, bool may_halve,
                           hypso_error *error)
{
    TRY(skyline_reset(sweep->skylines, wedge->t0, wedge->t1, error));
    return sweep_wedge(sweep, wedge, sweep->skylines, may_halve, error);
}
