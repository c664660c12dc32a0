#include "query/visibility/sites/choice.h"

#include "storage/base/heap.h"
#include "storage/base/parallel.h"

static hypso_status mark(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    uint64_t gain;
    TRY(cover_apply(choice->cover, site, VIEW_MARK, &gain, NULL, error));
    choice->seen += gain;
    choice->bounds[site] = 0;
    choice->states[site].is_in = true;
    return HYPSO_OK;
}

hypso_status choice_open(struct site_choice *choice, hypso_error *error)
{
    const struct cover *cover = choice->cover;
    choice->bounds = malloc(cover->candidates * sizeof *choice->bounds);
    choice->bounds_before = malloc(cover->candidates * sizeof *choice->bounds);
    choice->states = calloc(cover->candidates, sizeof *choice->states);
    choice->released = calloc(cover->tile_count + 1, sizeof *choice->released);
    choice->regained = calloc(cover->tile_count + 1, sizeof *choice->regained);
    if (!choice->bounds || !choice->bounds_before || !choice->states || !choice->released ||
        !choice->regained)
        return FAIL_MEMORY(error);
    TRY(ARRAY_RESERVE(&choice->listed, cover->candidates, error));
    return choice_clear(choice, error);
}

hypso_status choice_clear(struct site_choice *choice, hypso_error *error)
{
    struct cover *cover = choice->cover;
    for (size_t i = 0; i < choice->sites.count; i++)
        choice->states[choice->sites.items[i]].is_in = false;
    choice->sites.count = choice->seen = 0;
    cover_clear(cover);
    cover->work_done += cover->tile_count * cover->tile_words + cover->candidates;
    memcpy(choice->bounds, cover->sizes, cover->candidates * sizeof *choice->bounds);
    for (size_t kept = choice->first_kept; kept < cover->candidates; kept++)
        TRY(mark(choice, (uint32_t)kept, error));
    return HYPSO_OK;
}

void choice_close(struct site_choice *choice)
{
    free(choice->bounds);
    free(choice->bounds_before);
    free(choice->states);
    free(choice->released);
    free(choice->regained);
    ARRAY_FREE(&choice->sites);
    ARRAY_FREE(&choice->listed);
    ARRAY_FREE(&choice->offers);
}

hypso_status choice_add(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    TRY(ARRAY_PUSH(&choice->sites, site, error));
    return mark(choice, site, error);
}

/* Lists the sites that are in, and see some tile that a candidate sees. */
static void list_neighbours(struct site_choice *choice, uint32_t candidate)
{
    struct cover *cover = choice->cover;
    choice->listed.count = 0;
    for (size_t i = cover->candidate_starts[candidate]; i < cover->candidate_starts[candidate + 1];
         i++) {
        const size_t *ranks = &cover->tile_starts[cover_sighting(cover, i)->tile];
        cover->work_done += ranks[1] - ranks[0];
        for (size_t rank = ranks[0]; rank < ranks[1]; rank++) {
            const uint32_t other = cover_tile_sighting(cover, rank)->candidate;
            struct candidate_state *state = &choice->states[other];
            if (state->is_in && !state->is_listed)
                choice->listed.items[choice->listed.count++] = other;
            state->is_listed = state->is_in;
        }
    }
    for (size_t i = 0; i < choice->listed.count; i++)
        choice->states[choice->listed.items[i]].is_listed = false;
}

void choice_disturb(struct site_choice *choice, uint32_t candidate)
{
    list_neighbours(choice, candidate);
    for (size_t i = 0; i < choice->listed.count; i++)
        choice->states[choice->listed.items[i]].is_due = true;
}

/* In a tile, no candidate gains more than was lost there, or than it sees there. */
static void raise_bounds(struct site_choice *choice, size_t tile, uint64_t loss)
{
    const struct cover *cover = choice->cover;
    for (size_t rank = cover->tile_starts[tile]; rank < cover->tile_starts[tile + 1]; rank++) {
        const struct sighting *sighting = cover_tile_sighting(cover, rank);
        uint64_t *bound = &choice->bounds[sighting->candidate];
        *bound = MIN(*bound + MIN(loss, sighting->weight), cover->sizes[sighting->candidate]);
    }
}

/* One bit cannot count, so all that the site saw is unmarked, and its neighbours mark theirs again.
 */
static hypso_status unmark(struct site_choice *choice, uint32_t site, uint64_t *loss,
                           hypso_error *error)
{
    struct cover *cover = choice->cover;
    choice->states[site].is_in = false;
    TRY(cover_apply(cover, site, VIEW_UNMARK, loss, choice->released, error));
    list_neighbours(choice, site);
    for (size_t i = 0; i < choice->listed.count; i++) {
        uint64_t regained;
        TRY(cover_apply(cover, choice->listed.items[i], VIEW_MARK, &regained, choice->regained,
                        error));
        *loss -= regained;
    }
    for (size_t i = cover->candidate_starts[site]; i < cover->candidate_starts[site + 1]; i++) {
        const size_t tile = cover_sighting(cover, i)->tile;
        if (choice->released[tile] > choice->regained[tile])
            raise_bounds(choice, tile, choice->released[tile] - choice->regained[tile]);
        choice->released[tile] = choice->regained[tile] = 0;
    }
    choice->bounds[site] = *loss;
    choice->seen -= *loss;
    return HYPSO_OK;
}

hypso_status choice_remove(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    site_list *sites = &choice->sites;
    size_t at = 0;
    while (sites->items[at] != site)
        at++;
    sites->items[at] = sites->items[--sites->count];
    uint64_t loss;
    return unmark(choice, site, &loss, error);
}

hypso_status choice_become(struct site_choice *choice, const site_list *sites, hypso_error *error)
{
    for (size_t i = 0; i < sites->count; i++)
        if (!choice->states[sites->items[i]].is_in)
            TRY(choice_add(choice, sites->items[i], error));
    for (size_t i = 0; i < choice->sites.count; i++)
        choice->states[choice->sites.items[i]].is_due = true;
    for (size_t i = 0; i < sites->count; i++)
        choice->states[sites->items[i]].is_due = false;
    for (size_t i = choice->sites.count; i-- > 0;)
        if (choice->states[choice->sites.items[i]].is_due)
            TRY(choice_remove(choice, choice->sites.items[i], error));
    return HYPSO_OK;
}

/* Takes a site out for a trial that put_back() may undo. */
static hypso_status take_out(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    memcpy(choice->bounds_before, choice->bounds, choice->first_kept * sizeof *choice->bounds);
    choice->cover->work_done += choice->first_kept;
    return choice_remove(choice, site, error);
}

static hypso_status put_back(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    for (size_t i = 0; i < choice->first_kept; i++)
        choice->bounds[i] = MIN(choice->bounds[i], choice->bounds_before[i]);
    return choice_add(choice, site, error);
}

hypso_status choice_loss(struct site_choice *choice, uint32_t site, uint64_t *loss,
                         hypso_error *error)
{
    TRY(take_out(choice, site, error));
    *loss = choice->bounds[site];
    return put_back(choice, site, error);
}

hypso_status choice_weigh(struct site_choice *choice, uint32_t candidate, hypso_error *error)
{
    return cover_apply(choice->cover, candidate, VIEW_WEIGH, &choice->bounds[candidate], NULL,
                       error);
}

static bool is_better(const void *a, const void *b)
{
    const struct offer *first = a, *second = b;
    return first->gain != second->gain ? first->gain > second->gain
                                       : first->candidate < second->candidate;
}

static bool is_on_offer(const struct site_choice *choice, uint32_t candidate)
{
    return !choice->states[candidate].is_in && !choice->states[candidate].is_barred &&
           (!choice->network || network_admits(choice->network, candidate));
}

/* Lazy: candidates are weighed in the order of their bounds, until no bound beats the best gain. */
hypso_status choice_best(struct site_choice *choice, uint64_t floor, struct offer *best,
                         hypso_error *error)
{
    if (choice->network)
        TRY(network_survey(choice->network, &choice->sites, error));
    choice->offers.count = 0;
    choice->cover->work_done += choice->first_kept;
    for (uint32_t i = 0; i < choice->first_kept; i++)
        if (choice->bounds[i] > floor && is_on_offer(choice, i))
            TRY(HEAP_PUSH(&choice->offers, (&(struct offer){choice->bounds[i], i}), is_better,
                          error));
    *best = (struct offer){floor, NO_SITE};
    while (choice->offers.count > 0 && is_better(choice->offers.items, best)) {
        struct offer offer = choice->offers.items[0];
        HEAP_REMOVE_TOP(&choice->offers, is_better);
        TRY(choice_weigh(choice, offer.candidate, error));
        offer.gain = choice->bounds[offer.candidate];
        if (offer.gain > floor && is_better(&offer, best))
            *best = offer;
    }
    return HYPSO_OK;
}

static hypso_status add_new(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    TRY(choice_add(choice, site, error));
    choice_disturb(choice, site);
    return HYPSO_OK;
}

/* No neighbour of the network gains anything, so this goes out link by link to the nearest
 * candidates that do, and adds the best of them with the relays on its way. */
static hypso_status extend_by_relays(struct site_choice *choice, size_t room, hypso_error *error)
{
    struct network *network = choice->network;
    struct offer best = {0, NO_SITE};
    network_spread_from(network, &choice->sites);
    for (size_t hops = 1; hops <= room && best.candidate == NO_SITE && network->rim.count > 0;
         hops++) {
        TRY(network_spread(network, error));
        for (size_t i = 0; i < network->rim.count; i++) {
            const uint32_t candidate = network->rim.items[i];
            if (choice->states[candidate].is_barred || choice->bounds[candidate] <= best.gain)
                continue;
            TRY(choice_weigh(choice, candidate, error));
            if (choice->bounds[candidate] > best.gain)
                best = (struct offer){choice->bounds[candidate], candidate};
        }
    }
    for (uint32_t site = best.candidate; site != NO_SITE && !choice->states[site].is_in;
         site = network->reached_from[site])
        TRY(add_new(choice, site, error));
    return HYPSO_OK;
}

hypso_status choice_fill(struct site_choice *choice, size_t count, uint64_t goal,
                         hypso_error *error)
{
    while (choice->sites.count < count && choice->seen < goal) {
        const uint64_t before = choice->seen;
        struct offer best;
        TRY(choice_best(choice, 0, &best, error));
        if (best.candidate != NO_SITE)
            TRY(add_new(choice, best.candidate, error));
        else if (choice->network)
            TRY(extend_by_relays(choice, count - choice->sites.count, error));
        if (choice->seen == before)
            break;
        TRY(control_report(choice->cover->control, "choosing", 0, 0, error));
    }
    return HYPSO_OK;
}

hypso_status choice_is_whole(struct site_choice *choice, bool *is_whole, hypso_error *error)
{
    if (choice->network)
        TRY(network_survey(choice->network, &choice->sites, error));
    *is_whole = !choice->network || choice->network->parts <= 1;
    return HYPSO_OK;
}

hypso_status choice_swap(struct site_choice *choice, uint32_t site, hypso_error *error)
{
    choice->states[site].is_due = false;
    TRY(take_out(choice, site, error));
    const uint64_t loss = choice->bounds[site];
    struct offer best;
    TRY(choice_best(choice, loss, &best, error));
    if (best.candidate != NO_SITE) {
        choice_disturb(choice, site);
        TRY(add_new(choice, best.candidate, error));
        choice->states[best.candidate].is_due = false;
        return HYPSO_OK;
    }
    bool is_useless = false;
    if (loss == 0)
        TRY(choice_is_whole(choice, &is_useless, error));
    return is_useless ? HYPSO_OK : put_back(choice, site, error);
}
