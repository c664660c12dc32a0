#include "query/build/tin/pieces.h"

#include "engine/region.h"

enum { LEVELS = CODE_BITS / 2 + 1 };

void pieces_free(struct pieces *pieces)
{
    ARRAY_FREE(&pieces->all);
    ARRAY_FREE(&pieces->leaves);
}

hypso_status pieces_begin(struct pieces *pieces, hypso_box root, hypso_error *error)
{
    return ARRAY_PUSH(&pieces->all, ((struct tin_piece){.code = CODE_ROOT, .box = root}), error);
}

hypso_status pieces_split(struct pieces *pieces, uint32_t piece, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&pieces->all, pieces->all.count + 4, error));
    struct tin_piece *parent = &pieces->all.items[piece];
    parent->first_child = (uint32_t)pieces->all.count;
    for (unsigned child = 0; child < 4; child++)
        pieces->all.items[pieces->all.count++] =
            (struct tin_piece){.code = code_child(parent->code, 2, child),
                               .box = box_quarter(parent->box, child),
                               .parent = piece};
    return HYPSO_OK;
}

void pieces_merge(struct pieces *pieces, uint32_t piece)
{
    pieces->all.count = pieces->all.items[piece].first_child;
    pieces->all.items[piece].first_child = 0;
}

static hypso_status list_under(struct pieces *pieces, uint32_t piece, hypso_error *error)
{
    uint32_t first_child = pieces->all.items[piece].first_child;
    if (!first_child)
        return ARRAY_PUSH(&pieces->leaves, piece, error);
    for (unsigned child = 0; child < 4; child++)
        TRY(list_under(pieces, first_child + child, error));
    return HYPSO_OK;
}

hypso_status pieces_list_leaves(struct pieces *pieces, hypso_error *error)
{
    return list_under(pieces, 0, error);
}

/* The pieces above a worker's last leaf. The next leaf shares most of them. */
struct piece_path {
    struct piece_step {
        bool known;
        uint32_t piece;
        struct facet_array triangles;
    } steps[LEVELS];
};

struct descent_state {
    const struct piece_descent *descent;
    struct piece_path *paths;
};

static hypso_status follow_path(const struct piece_descent *descent, struct piece_path *path,
                                uint32_t index, unsigned worker, hypso_error *error)
{
    const struct tin_piece *piece = &descent->pieces->all.items[index];
    struct piece_step *step = &path->steps[piece->code.level];
    if (step->known && step->piece == index)
        return HYPSO_OK;
    step->known = false;
    step->triangles.count = 0;
    TRY(descent->read(descent->context, index, worker, &step->triangles, error));
    if (index) {
        TRY(follow_path(descent, path, piece->parent, worker, error));
        const struct facet_array *above = &step[-1].triangles;
        for (size_t i = 0; i < above->count; i++)
            if (triangle_meets_box(&above->items[i].triangle, piece->box))
                TRY(ARRAY_PUSH(&step->triangles, above->items[i], error));
    }
    step->known = true;
    step->piece = index;
    return HYPSO_OK;
}

/* Leaves take the most room, so they all use one array: that of the deepest level. */
static void swap_with_deepest(struct piece_path *path, unsigned level)
{
    struct facet_array other = path->steps[level].triangles;
    path->steps[level].triangles = path->steps[LEVELS - 1].triangles;
    path->steps[LEVELS - 1].triangles = other;
}

static hypso_status visit_leaf(void *context, size_t leaf, unsigned worker, hypso_error *error)
{
    const struct descent_state *descending = context;
    const struct piece_descent *descent = descending->descent;
    struct piece_path *path = &descending->paths[worker];
    uint32_t index = descent->pieces->leaves.items[leaf];
    unsigned level = descent->pieces->all.items[index].code.level;
    swap_with_deepest(path, level);
    TRY(follow_path(descent, path, index, worker, error));
    swap_with_deepest(path, level);
    return descent->visit(descent->context, leaf, worker, &path->steps[LEVELS - 1].triangles,
                          error);
}

static hypso_status finish_leaf(void *context, size_t leaf, hypso_error *error)
{
    const struct piece_descent *descent = ((const struct descent_state *)context)->descent;
    return descent->finish(descent->context, leaf, error);
}

hypso_status pieces_descend(const struct piece_descent *descent, hypso_error *error)
{
    struct descent_state descending = {descent,
                                       calloc(descent->threads, sizeof(struct piece_path))};
    if (!descending.paths)
        return FAIL_MEMORY(error);
    const struct parallel job = {.count = descent->pieces->leaves.count,
                                 .threads = descent->threads,
                                 .context = &descending,
                                 .work = visit_leaf,
                                 .finish = finish_leaf,
                                 .window = descent->window,
                                 .control = descent->control,
                                 .stage = descent->stage};
    hypso_status status = parallel_run(&job, error);
    for (unsigned worker = 0; worker < descent->threads; worker++)
        for (unsigned level = 0; level < LEVELS; level++)
            ARRAY_FREE(&descending.paths[worker].steps[level].triangles);
    free(descending.paths);
    return status;
}
