/* Redoing a restricted quadtree only where its grid has changed, with the result of a build.
 *
 * A build gives the least tree that obeys the rules of block.h. Those rules only add, so an old
 * tree cannot be mended by them alone: a vertex that the old heights called for may keep others in
 * being, which then seem to call for it. So an area round the changes is drafted from nothing,
 * together with its surroundings. Whatever the draft holds, a build would hold. The rest of the old
 * tree depends on the area only through the midpoints on its border and the splits above it. If the
 * draft has all of those, the rest still stands; if not, a wider area is drafted. */
#include "query/build/rqt/build.h"
#include "query/build/rqt/restrict.h"

#include <stdio.h>

struct rqt_refresh {
    struct rqt_editor editor, draft;
    struct derivation drafting;
    struct node_area area;
};

static bool has_child(const struct rqt_node *node, unsigned quarter)
{
    return node->kind == RQT_INNER && node->quarters >> quarter & 1;
}

static hypso_status retrieve_child(struct rqt_editor *editor, const struct rqt_node *parent,
                                   unsigned quarter, struct rqt_node *child, hypso_error *error)
{
    const struct code code = code_child(parent->code, 2, quarter);
    if (has_child(parent, quarter))
        return rqt_retrieve(&editor->reader, code, child, error);
    *child = (struct rqt_node){.code = code, .kind = RQT_NONE};
    return HYPSO_OK;
}

/* Lists the blocks, and the old tree's larger leaves and voids, that come near a change. */
static hypso_status find_area(struct rqt_refresh *job, const struct rqt_node *node,
                              hypso_error *error)
{
    struct node_area *area = &job->area;
    if (!grid_changes_meet(job->drafting.changes,
                           rect_widened(footprint_rect(area->footprint, node->code), area->reach)))
        return HYPSO_OK;
    if (node->kind == RQT_INNER && node->code.level < job->editor.block_level) {
        const size_t before = area->nodes.count;
        bool is_whole = true;
        for (unsigned quarter = 0; quarter < 4; quarter++) {
            struct rqt_node child;
            TRY(retrieve_child(&job->editor, node, quarter, &child, error));
            TRY(find_area(job, &child, error));
            is_whole &= area_coverage(area, child.code) == COVERAGE_FULL;
        }
        if (!is_whole)
            return HYPSO_OK;
        area->nodes.count = before;
    }
    return ARRAY_PUSH(&area->nodes, node->code, error);
}

struct shared_side {
    bool is_on;     /* its midpoint, on either hand */
    bool has_parts; /* a node on either hand is split */
};

static hypso_status look_at_border(struct rqt_editor *editor, struct code code, enum rqt_side side,
                                   struct shared_side *border, hypso_error *error)
{
    struct rqt_node near, far;
    TRY(rqt_locate(&editor->reader, code, &near, error));
    TRY(rqt_neighbour(&editor->reader, code, side, &far, error));
    border->is_on = rqt_has_midpoint(&near, code.level, side) ||
                    rqt_has_midpoint(&far, code.level, rqt_opposite(side));
    border->has_parts = near.kind == RQT_INNER || far.kind == RQT_INNER;
    return HYPSO_OK;
}

/* Clears `holds` if the draft lacks an old midpoint on this side, where it faces the rest. */
static hypso_status check_side(struct rqt_refresh *job, struct code code, enum rqt_side side,
                               bool *holds, hypso_error *error)
{
    struct code beyond = code;
    if (!*holds || !rqt_step(&beyond, side) || area_coverage(&job->area, beyond) == COVERAGE_FULL)
        return HYPSO_OK;
    struct shared_side old, drafted;
    TRY(look_at_border(&job->editor, code, side, &old, error));
    if (!old.is_on)
        return HYPSO_OK;
    TRY(look_at_border(&job->draft, code, side, &drafted, error));
    *holds = drafted.is_on;
    for (unsigned quarter = 0; quarter < 4 && old.has_parts; quarter++)
        if (rqt_side_quarters(side) >> quarter & 1)
            TRY(check_side(job, code_child(code, 2, quarter), side, holds, error));
    return HYPSO_OK;
}

static hypso_status check_draft(struct rqt_refresh *job, bool *holds, hypso_error *error)
{
    *holds = true;
    for (size_t i = 0; i < job->area.nodes.count && *holds; i++) {
        const struct code code = job->area.nodes.items[i];
        if (code.level == 0)
            break;
        struct rqt_node parent;
        TRY(rqt_locate(&job->draft.reader, code_parent(code, 2), &parent, error));
        *holds = parent.kind == RQT_INNER;
        for (enum rqt_side side = 0; side < RQT_SIDES; side++)
            TRY(check_side(job, code, side, holds, error));
    }
    return HYPSO_OK;
}

/* The draft's layer is never published. Its pages are written only if the cache overflows. */
static hypso_status make_draft(struct rqt_refresh *job, hypso_error *error)
{
    const hypso_layer *layer = job->editor.job->layer;
    char name[32] = "draft";
    for (unsigned i = 0; catalog_find(txn_catalog(layer->txn), name); i++)
        snprintf(name, sizeof name, "draft %u", i);
    TRY(layer_create(layer->txn, name, HYPSO_LAYER_RQT, NULL, &job->drafting.layer, error));
    job->drafting.layer->cache.capacity = layer->cache.capacity;
    struct rqt empty = job->editor.reader.rqt;
    empty.nodes = empty.leaves = empty.triangles = 0;
    TRY(rqt_editor_open(&job->draft, &job->drafting, &empty, error));
    job->draft.area = &job->area;
    return rqt_construct(&job->draft, error);
}

static void drop_draft(struct rqt_refresh *job)
{
    hypso_layer *layer = job->drafting.layer;
    if (!layer)
        return;
    rqt_editor_close(&job->draft);
    job->draft = (struct rqt_editor){0};
    struct catalog *catalog = txn_catalog(layer->txn);
    catalog_remove(catalog, catalog_find_id(catalog, layer->id));
    hypso_layer_close(layer);
    job->drafting.layer = NULL;
}

/* Puts `node` in the place of `old`, unless they are alike, so that their page stays clean. */
static hypso_status replace(struct rqt_editor *editor, struct rqt_node *old, struct rqt_node *node,
                            hypso_error *error)
{
    if (old->kind != RQT_NONE && node->kind != RQT_NONE) {
        uint8_t before[MAX_RQT_NODE_BYTES], after[MAX_RQT_NODE_BYTES];
        const size_t size = rqt_node_encode(old, before);
        if (size == rqt_node_encode(node, after) && memcmp(before, after, size) == 0)
            return HYPSO_OK;
    }
    if (old->kind != RQT_NONE)
        TRY(rqt_remove(editor, old, error));
    return node->kind == RQT_NONE ? HYPSO_OK : rqt_put(editor, NULL, node, error);
}

/* Makes the tree at and under `old` that of the draft. */
static hypso_status graft(struct rqt_refresh *job, struct rqt_node *old, struct rqt_node *drafted,
                          hypso_error *error)
{
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        if (!has_child(old, quarter) && !has_child(drafted, quarter))
            continue;
        struct rqt_node children[2];
        TRY(retrieve_child(&job->editor, old, quarter, &children[0], error));
        TRY(retrieve_child(&job->draft, drafted, quarter, &children[1], error));
        TRY(graft(job, &children[0], &children[1], error));
    }
    return replace(&job->editor, old, drafted, error);
}

/* Grafts the area under `node`, renews the summaries above that, and leaves `node` as it then is.
 */
static hypso_status graft_area(struct rqt_refresh *job, struct rqt_node *node, hypso_error *error)
{
    const enum coverage coverage = area_coverage(&job->area, node->code);
    if (coverage == COVERAGE_NONE)
        return HYPSO_OK;
    struct rqt_node old = *node;
    if (coverage == COVERAGE_FULL) {
        TRY(control_report(job->drafting.control, "replacing nodes", 0, 0, error));
        TRY(rqt_locate(&job->draft.reader, old.code, node, error));
        return graft(job, &old, node, error);
    }
    *node = rqt_inner_node(old.code, true);
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        struct rqt_node child;
        TRY(retrieve_child(&job->editor, &old, quarter, &child, error));
        TRY(graft_area(job, &child, error));
        if (child.kind != RQT_NONE)
            rqt_adopt(node, &child);
        node->whole &= child.whole;
    }
    return replace(&job->editor, &old, node, error);
}

static hypso_status mend(struct rqt_refresh *job, hypso_error *error)
{
    struct rqt_editor *editor = &job->editor;
    struct node_area *area = &job->area;
    const int64_t block_side = (int64_t)1 << editor->job->block_bits;
    struct rqt_node root;
    TRY(rqt_retrieve(&editor->reader, CODE_ROOT, &root, error));
    bool holds = false;
    for (area->reach = block_side / 8 + 1; !holds; area->reach = 4 * area->reach + block_side) {
        drop_draft(job);
        area->nodes.count = 0;
        TRY(find_area(job, &root, error));
        if (area->nodes.count == 0)
            return HYPSO_OK;
        TRY(make_draft(job, error));
        TRY(check_draft(job, &holds, error));
    }
    TRY(graft_area(job, &root, error));
    rqt_adopt_errors(editor, &job->draft);
    drop_draft(job);
    for (size_t i = 0; i < area->nodes.count; i++)
        for (enum rqt_side side = 0; side < RQT_SIDES; side++)
            TRY(rqt_join(editor, area->nodes.items[i], side, error));
    return HYPSO_OK;
}

static hypso_status mend_layer(struct derivation *derivation, void *context, hypso_error *error)
{
    struct rqt rqt = *(const struct rqt *)context;
    rqt.footprint = derivation->footprint;
    struct rqt_refresh job = {.drafting = *derivation, .area.footprint = &derivation->footprint};
    job.drafting.layer = NULL;
    derivation->layer->cache.capacity /= 2;
    hypso_status status = rqt_editor_open(&job.editor, derivation, &rqt, error);
    if (status == HYPSO_OK)
        status = rqt_recall_error(&job.editor, error);
    if (status == HYPSO_OK)
        status = mend(&job, error);
    drop_draft(&job);
    if (status == HYPSO_OK)
        status = rqt_finish(&job.editor, error);
    rqt_editor_close(&job.editor);
    ARRAY_FREE(&job.area.nodes);
    return status;
}

hypso_status rqt_refresh_as(struct refresh *refresh, struct derivation job, hypso_error *error)
{
    struct rqt rqt;
    TRY(rqt_of_layer(refresh->layer, &rqt, error));
    job.kind = HYPSO_LAYER_RQT;
    job.metres = rqt.tolerance;
    return derive_again(refresh, &job, &rqt.footprint, mend_layer, rqt_fill_layer, &rqt, error);
}

hypso_status rqt_refresh(struct refresh *refresh, hypso_error *error)
{
    return rqt_refresh_as(refresh, (struct derivation){0}, error);
}
