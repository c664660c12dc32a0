#include "query/visibility/sites/network.h"

#include "storage/budget.h"

/* A sight line costs about as much as weighing this many words of a view. */
enum { SIGHT_LINE_WORDS = 20000 };

hypso_status network_open(struct network *network, hypso_error *error)
{
    const size_t count = network->batch->observers.count;
    network->links.heap_limit = network->batch->layer->store->options.memory / 16;
    network->lists = calloc(count, sizeof *network->lists);
    network->marks = calloc(count, sizeof *network->marks);
    network->reached_from = malloc(count * sizeof *network->reached_from);
    if (!network->lists || !network->marks || !network->reached_from)
        return FAIL_MEMORY(error);
    TRY(ARRAY_RESERVE(&network->rim, count, error));
    return ARRAY_RESERVE(&network->next, count, error);
}

void network_close(struct network *network)
{
    spill_free(&network->links);
    free(network->lists);
    free(network->marks);
    free(network->reached_from);
    ARRAY_FREE(&network->rim);
    ARRAY_FREE(&network->next);
}

static uint32_t *links_of(const struct network *network, uint32_t candidate)
{
    return (uint32_t *)network->links.data + network->lists[candidate].first;
}

static double range_of(const struct network *network, uint32_t candidate)
{
    return isnan(network->range) ? network->batch->observers.items[candidate].radius
                                 : network->range;
}

/* A pair is always judged from the same end, so that both ends agree. That end is the one with no
 * ground, if there is one, since a target needs some. */
static hypso_status are_linked(const struct network *network, uint32_t a, uint32_t b,
                               bool *is_linked, hypso_error *error)
{
    const hypso_batch *batch = network->batch;
    const bool turns = isnan(batch->observers.items[MAX(a, b)].ground);
    const uint32_t first = turns ? MAX(a, b) : MIN(a, b), second = a + b - first;
    const struct job_observer *from = &batch->observers.items[first];
    const struct job_observer *to = &batch->observers.items[second];
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    options.from = network->positions[first];
    options.to = network->positions[second];
    options.height = from->height;
    options.altitude = from->altitude;
    options.target_height = place_height(to);
    options.refraction = batch->options.refraction;
    options.flat = batch->options.flat;
    *is_linked = false;
    if (!(options.target_height >= 0) ||
        frame_distance(&batch->layer->frame, options.from, options.to) >
            fmin(range_of(network, a), range_of(network, b)))
        return HYPSO_OK;
    hypso_los_result sight = HYPSO_LOS_RESULT_INIT;
    TRY(blame_observer(batch_observer(batch, first).id,
                       hypso_los(batch->layer, &options, &sight, error), error));
    *is_linked = sight.visible;
    return HYPSO_OK;
}

struct link_search {
    const struct network *network;
    uint32_t candidate;
    uint32_t *others; /* each becomes the candidate itself if it has no link */
};

static hypso_status try_link(void *context, size_t task, unsigned worker, hypso_error *error)
{
    (void)worker;
    const struct link_search *search = context;
    bool is_linked;
    TRY(are_linked(search->network, search->candidate, search->others[task], &is_linked, error));
    if (!is_linked)
        search->others[task] = search->candidate;
    return HYPSO_OK;
}

static hypso_status find_links(struct network *network, uint32_t candidate, hypso_error *error)
{
    struct link_list *list = &network->lists[candidate];
    if (list->is_known)
        return HYPSO_OK;
    const hypso_batch *batch = network->batch;
    const struct frame *frame = &batch->layer->frame;
    const size_t count = batch->observers.count;
    TRY(spill_reserve(&network->links, (network->link_count + count) * sizeof(uint32_t), error));
    list->first = network->link_count;
    struct link_search search = {network, candidate, links_of(network, candidate)};
    const hypso_point from = network->positions[candidate];
    const double range = range_of(network, candidate);
    const hypso_box reach =
        isinf(range) ? BOX_EVERYTHING : frame_circle_bounds(frame, from, range * 1.05);
    const hypso_control *control = batch->merger.output.control;
    struct parallel job = {.threads = control_threads(control, batch->layer->store),
                           .context = &search,
                           .work = try_link,
                           .control = control,
                           .stage = "links"};
    for (uint32_t other = 0; other < count; other++) {
        const hypso_point at = network->positions[other];
        const double x = frame_x_near(frame, at.x, from.x);
        if (other != candidate && MIN(other, candidate) < network->first_kept && x >= reach.west &&
            x <= reach.east && at.y >= reach.south && at.y <= reach.north)
            search.others[job.count++] = other;
    }
    *network->work_done += job.count * SIGHT_LINE_WORDS;
    TRY(parallel_run(&job, error));
    for (size_t i = 0; i < job.count; i++)
        if (search.others[i] != candidate)
            search.others[list->count++] = search.others[i];
    network->link_count += list->count;
    list->is_known = true;
    return HYPSO_OK;
}

/* Goes through the part that the sites in `next` belong to. */
static hypso_status survey_part(struct network *network, hypso_error *error)
{
    const uint32_t part = ++network->parts;
    site_list *stack = &network->next;
    while (stack->count > 0) {
        const uint32_t site = stack->items[--stack->count];
        TRY(find_links(network, site, error));
        *network->work_done += network->lists[site].count;
        for (uint32_t i = 0; i < network->lists[site].count; i++) {
            const uint32_t other = links_of(network, site)[i];
            struct network_mark *mark = &network->marks[other];
            if (mark->is_waiting) {
                stack->items[stack->count++] = other;
                network->reached_from[other] = site;
            }
            *mark = (struct network_mark){mark->parts_met + (mark->last_part != part), part, false};
        }
    }
    return HYPSO_OK;
}

static void list_kept(const struct network *network, site_list *list)
{
    list->count = 0;
    for (size_t kept = network->first_kept; kept < network->batch->observers.count; kept++)
        list->items[list->count++] = (uint32_t)kept;
}

hypso_status network_survey(struct network *network, const site_list *sites, hypso_error *error)
{
    memset(network->marks, 0, network->batch->observers.count * sizeof *network->marks);
    network->parts = 0;
    for (size_t i = 0; i < sites->count; i++)
        network->marks[sites->items[i]].is_waiting = true;
    list_kept(network, &network->next);
    if (network->next.count > 0)
        TRY(survey_part(network, error));
    for (size_t i = 0; i < sites->count; i++) {
        if (!network->marks[sites->items[i]].is_waiting)
            continue;
        network->marks[sites->items[i]].is_waiting = false;
        network->reached_from[sites->items[i]] = sites->items[i];
        network->next.items[network->next.count++] = sites->items[i];
        TRY(survey_part(network, error));
    }
    return HYPSO_OK;
}

void network_spread_from(struct network *network, const site_list *sites)
{
    site_list *rim = &network->rim;
    memset(network->reached_from, 0xff,
           network->batch->observers.count * sizeof *network->reached_from);
    list_kept(network, rim);
    for (size_t i = 0; i < sites->count; i++)
        rim->items[rim->count++] = sites->items[i];
    for (size_t i = 0; i < rim->count; i++)
        network->reached_from[rim->items[i]] = rim->items[i];
}

hypso_status network_spread(struct network *network, hypso_error *error)
{
    site_list next = network->next;
    next.count = 0;
    for (size_t i = 0; i < network->rim.count; i++) {
        const uint32_t site = network->rim.items[i];
        TRY(find_links(network, site, error));
        for (uint32_t link = 0; link < network->lists[site].count; link++) {
            const uint32_t other = links_of(network, site)[link];
            if (network->reached_from[other] != UINT32_MAX)
                continue;
            network->reached_from[other] = site;
            next.items[next.count++] = other;
        }
    }
    network->next = network->rim;
    network->rim = next;
    return HYPSO_OK;
}
