#include "query/visibility/grid/filter_marks.h"

#include "query/visibility/grid/judge.h"

/* Takes the targets that are inside an obstacle off the seen ones. False if floats cannot tell for
 * them all. */
static bool drop_buried(struct filter_stretch *stretch)
{
    const float raised = (float)stretch->wing->field->view.target_height;
    bool is_sure = true;
    for (uint32_t lines = stretch->lines_seen; lines; lines &= lines - 1) {
        const size_t line = (size_t)__builtin_ctz(lines);
        const ptrdiff_t first =
            (ptrdiff_t)filter_height_offset(stretch, line) + stretch->lines->origin[line];
        const uint8_t *bytes = stretch->may_bury + first / 8;
        const uint64_t doubtful = load_u64(bytes) >> first % 8 | (uint64_t)bytes[8]
                                                                     << 1 << (63 - first % 8);
        for (uint64_t bits = stretch->seen[line] & doubtful; bits; bits &= bits - 1) {
            const ptrdiff_t post = first + __builtin_ctzll(bits);
            const float value = stretch->obstacles[post],
                        ground = stretch->are_heights ? 0 : stretch->ground[post];
            const float depth = value - ground - raised;
            const float margin = DEPTH_ROUNDING * (fabsf(value) + fabsf(ground) + raised);
            const bool is_buried = depth > margin + 2 * (float)LEAST_OBSTACLE;
            stretch->seen[line] &= ~(is_buried ? bits & -bits : 0);
            is_sure &= is_buried;
        }
    }
    return is_sure;
}

static hypso_status read_exactly(struct sweep *sweep, const struct filter_stretch *stretch,
                                 struct post_span posts, struct exact_heights *exact,
                                 hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct ray_model *rays = &stretch->rays;
    const struct rect rect =
        wing_rect(wing, rays->line, rays->line + rays->lines * wing->way, posts);
    TRY(wing_read(wing, &sweep->reader, rect, exact->ground, PITCH, error));
    if (!stretch->has_ground)
        return HYPSO_OK;
    memcpy(exact->tops, exact->ground, sizeof exact->tops);
    return posts_raise(&sweep->reader, rect, exact->tops, PITCH, wing->by_columns, error);
}

hypso_status mark_stretch(struct sweep *sweep, struct filter_stretch *stretch,
                          struct post_span posts, struct exact_heights *exact, hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct ray_model *rays = &stretch->rays;
    const bool is_plain = field_is_plain(wing->field),
               is_sure = !stretch->has_ground || drop_buried(stretch);
    if (stretch->lines_seen && !(is_plain && is_sure))
        TRY(read_exactly(sweep, stretch, posts, exact, error));
    const double *tops = stretch->has_ground ? exact->tops : exact->ground;
    for (uint32_t lines = stretch->lines_seen; lines; lines &= lines - 1) {
        const size_t number = (size_t)__builtin_ctz(lines);
        const int64_t line = rays->line + (int64_t)number * wing->way;
        const int64_t origin = stretch->first + stretch->lines->origin[number];
        const ptrdiff_t first =
            (ptrdiff_t)filter_height_offset(stretch, number) + stretch->lines->origin[number];
        uint64_t seen = stretch->seen[number];
        for (uint64_t bits = is_plain && is_sure ? 0 : seen; bits; bits &= bits - 1) {
            const int bit = __builtin_ctzll(bits);
            const double ground = exact->ground[first + bit], top = tops[first + bit];
            if (!is_plain)
                TRY(judge_post(sweep, line, origin + bit, ground, top, -INFINITY, error));
            else if (view_buries(&wing->field->view, ground, top))
                seen &= ~(bits & -bits);
        }
        if (is_plain && seen)
            TRY(marks_see(sweep->marks, wing->by_columns, line, origin, seen, error));
    }
    return HYPSO_OK;
}
