#include "query/build/hierarchy/refined.h"

#include "storage/base/parallel.h"

/* A level that loses fewer than one triangle in this many is not worth its pages. */
enum { MIN_LOSS = 50 };

static hypso_status start(struct refined *refined, hypso_error *error)
{
    const struct draft_level *finest = &refined->draft.levels[refined->level];
    const size_t points = refined->draft.point_count;
    refined->draft.origins = calloc(points, sizeof *refined->draft.origins);
    refined->heirs = malloc(points * sizeof *refined->heirs);
    refined->next = malloc(points * sizeof *refined->next);
    refined->members = malloc(finest->count * sizeof *refined->members);
    if (!refined->draft.origins || !refined->heirs || !refined->next || !refined->members)
        return FAIL_MEMORY(error);
    memset(refined->members, 0xff, finest->count * sizeof *refined->members);
    TRY(incidence_open(&refined->finest, finest, refined->draft.point_count, error));
    refined->stars = refined->finest;
    return refined_find_lines(refined, error);
}

static void free_stars(struct refined *refined)
{
    if (refined->stars.starts != refined->finest.starts)
        incidence_free(&refined->stars);
    refined->stars = (struct incidence){0};
}

/* A level is packed, and freed, as soon as it knows its parents. */
static hypso_status build_levels(struct refined *refined, struct packed_piece *packed,
                                 hypso_error *error)
{
    struct draft *draft = &refined->draft;
    const uint32_t at_first = draft->levels[refined->level].count;
    for (; refined->level > 0; refined->level--) {
        struct draft_level *finer = &draft->levels[refined->level];
        TRY(control_report(refined->build->options.control, "removing vertices",
                           at_first - finer->count, at_first, error));
        uint32_t lost;
        TRY(refined_mark_lines(refined, error));
        TRY(refined_choose(refined, &lost, error));
        if (lost <= finer->count / MIN_LOSS)
            break;
        TRY(refined_remove(refined, lost, error));
        free_stars(refined);
        TRY(piece_pack(packed, draft, refined->level, error));
        draft_level_free(finer);
        TRY(incidence_open(&refined->stars, finer - 1, draft->point_count, error));
    }
    return piece_pack(packed, draft, refined->level, error);
}

static hypso_status refine(struct refined *refined, struct packed_piece *packed, hypso_error *error)
{
    TRY(refined_read_source(refined, error));
    if (refined->draft.levels[refined->level].count == 0)
        return HYPSO_OK;
    TRY(draft_arrange(&refined->draft, refined->level, error));
    TRY(start(refined, error));
    return build_levels(refined, packed, error);
}

hypso_status build_refined(struct hierarchy_build *build, hypso_error *error)
{
    struct refined refined = {
        .build = build, .draft.level_count = MAX_LEVELS, .level = MAX_LEVELS - 1};
    struct packed_piece packed = {0};
    hypso_status status = refine(&refined, &packed, error);
    free_stars(&refined);
    incidence_free(&refined.finest);
    draft_free(&refined.draft);
    ARRAY_FREE(&refined.lines);
    free(refined.critical);
    free(refined.heirs);
    free(refined.members);
    free(refined.next);
    if (status == HYPSO_OK)
        status = level_writer_append(&build->writer, &packed, error);
    piece_free(&packed);
    return status;
}
