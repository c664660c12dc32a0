#include "query/visibility/sites/search.h"

#include "storage/base/parallel.h"

/* Improving may take as much work as reading every view this often, and never less than
 * MIN_WORDS. Work is counted, not timed, so that the result is the same everywhere. */
enum { READINGS = 8, MIN_WORDS = 400000000 };

/* It ends sooner after so many kicks in a row have failed: some, and more for each site. */
enum { PATIENCE = 200, PATIENCE_PER_SITE = 20 };

enum { MAX_KICKED = 3, MAX_RESTARTED = 16 };

struct search {
    struct site_choice *choice;
    struct site_request request;
    uint64_t first_work, last_work;
    uint64_t draws;
    site_list best, feasible, turn;
};

static bool has_work_left(const struct search *search)
{
    return search->choice->cover->work_done < search->last_work;
}

static hypso_status report(const struct search *search, hypso_error *error)
{
    const struct cover *cover = search->choice->cover;
    return control_report(cover->control, "swaps",
                          MIN(cover->work_done, search->last_work) - search->first_work,
                          search->last_work - search->first_work, error);
}

static size_t draw(struct search *search, size_t count)
{
    return hash_word(++search->draws) % count;
}

static hypso_status copy_sites(site_list *copy, const site_list *sites, hypso_error *error)
{
    TRY(ARRAY_RESERVE(copy, sites->count, error));
    for (copy->count = 0; copy->count < sites->count; copy->count++)
        copy->items[copy->count] = sites->items[copy->count];
    return HYPSO_OK;
}

static void lift_bars(struct site_choice *choice)
{
    for (size_t i = 0; i < choice->first_kept; i++)
        choice->states[i].is_barred = false;
}

/* A network that grows from the best site may be cut off from most of the others. Then it starts
 * again, from the best site that it could not reach. */
static hypso_status grow_networks(struct search *search, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    const struct site_request request = search->request;
    for (uint64_t most = 0;;) {
        if (choice->seen > most) {
            most = choice->seen;
            TRY(copy_sites(&search->best, &choice->sites, error));
        }
        if (choice->sites.count == 0 || choice->sites.count == request.count ||
            choice->seen >= request.goal)
            break;
        for (size_t i = 0; i < choice->first_kept; i++)
            choice->states[i].is_barred |= choice->network->reached_from[i] != NO_SITE;
        TRY(choice_clear(choice, error));
        TRY(choice_fill(choice, request.count, request.goal, error));
    }
    lift_bars(choice);
    return choice_become(choice, &search->best, error);
}

/* Tries a swap for each site that is due, until none is. */
static hypso_status descend(struct search *search, size_t count, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    for (bool has_tried = true; has_tried;) {
        has_tried = false;
        TRY(copy_sites(&search->turn, &choice->sites, error));
        for (size_t i = search->turn.count; i-- > 0 && has_work_left(search);) {
            if (!choice->states[search->turn.items[i]].is_due)
                continue;
            TRY(choice_swap(choice, search->turn.items[i], error));
            TRY(report(search, error));
            has_tried = true;
        }
        if (has_tried)
            TRY(choice_fill(choice, count, choice->cover->reachable, error));
    }
    return HYPSO_OK;
}

/* A change can open a swap far away too, so this goes round all sites until that gains nothing. */
static hypso_status descend_fully(struct search *search, size_t count, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    for (uint64_t before = 0; choice->seen > before && has_work_left(search);) {
        before = choice->seen;
        for (size_t i = 0; i < choice->sites.count; i++)
            choice->states[choice->sites.items[i]].is_due = true;
        TRY(descend(search, count, error));
    }
    return HYPSO_OK;
}

/* Unless the network needs it. */
static hypso_status try_removing(struct site_choice *choice, uint32_t site, bool *is_removed,
                                 hypso_error *error)
{
    TRY(choice_remove(choice, site, error));
    TRY(choice_is_whole(choice, is_removed, error));
    if (!*is_removed)
        return choice_add(choice, site, error);
    choice_disturb(choice, site);
    return HYPSO_OK;
}

/* A site, or else a candidate that may be added; NO_SITE if a few draws find none. It shares a tile
 * with `near`, unless that is NO_SITE. */
static uint32_t draw_candidate(struct search *search, uint32_t near, bool is_in)
{
    enum { TRIES = 64 };
    const struct site_choice *choice = search->choice;
    const struct cover *cover = choice->cover;
    const size_t *own = &cover->candidate_starts[near == NO_SITE ? 0 : near];
    for (int i = 0; i < TRIES; i++) {
        uint32_t drawn = (uint32_t)draw(search, choice->first_kept);
        if (near != NO_SITE && own[1] > own[0]) {
            const size_t tile = cover_sighting(cover, own[0] + draw(search, own[1] - own[0]))->tile;
            const size_t *ranks = &cover->tile_starts[tile];
            drawn =
                cover_tile_sighting(cover, ranks[0] + draw(search, ranks[1] - ranks[0]))->candidate;
        }
        const struct candidate_state *state = &choice->states[drawn];
        if (drawn < choice->first_kept && state->is_in == is_in && !state->is_barred &&
            (is_in || !choice->network || network_admits(choice->network, drawn)))
            return drawn;
    }
    return NO_SITE;
}

/* Leaves a local optimum: a few sites that stand near one another are barred, and others take their
 * place. A small network also starts anew, since it can only creep. */
static hypso_status kick(struct search *search, size_t count, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    const uint32_t first = choice->sites.items[draw(search, choice->sites.count)];
    const bool restarts = choice->network && count <= MAX_RESTARTED && draw(search, 4) == 0;
    if (restarts)
        TRY(choice_clear(choice, error));
    uint32_t site = restarts ? NO_SITE : first;
    for (size_t left = 1 + draw(search, MAX_KICKED); left > 0 && site != NO_SITE; left--) {
        TRY(try_removing(choice, site, &choice->states[site].is_barred, error));
        site = draw_candidate(search, first, true);
    }
    if (choice->sites.count < count && (restarts || draw(search, 2) == 0)) {
        if (choice->network)
            TRY(network_survey(choice->network, &choice->sites, error));
        site = draw_candidate(search, restarts ? NO_SITE : first, false);
        if (site != NO_SITE) {
            TRY(choice_add(choice, site, error));
            choice_disturb(choice, site);
            /* The others adapt to it before it is questioned itself. */
            choice->states[site].is_due = false;
        }
    }
    TRY(choice_fill(choice, count, choice->cover->reachable, error));
    lift_bars(choice);
    return HYPSO_OK;
}

/* With at most `count` sites, until `goal` is seen. */
static hypso_status improve(struct search *search, size_t count, uint64_t goal, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    TRY(descend(search, count, error));
    if (choice->seen < goal)
        TRY(descend_fully(search, count, error));
    const double patience =
        search->request.effort * (PATIENCE + PATIENCE_PER_SITE * (double)choice->sites.count);
    for (size_t failed = 0; (double)failed < patience && has_work_left(search) &&
                            choice->seen < goal && choice->sites.count > 0;) {
        const uint64_t before = choice->seen;
        TRY(copy_sites(&search->best, &choice->sites, error));
        TRY(kick(search, count, error));
        TRY(descend(search, count, error));
        failed = choice->seen > before ? 0 : failed + 1;
        if (choice->seen < before ||
            (choice->seen == before && choice->sites.count > search->best.count))
            TRY(choice_become(choice, &search->best, error));
    }
    return HYPSO_OK;
}

static int by_gain(const void *a, const void *b)
{
    const struct offer *first = a, *second = b;
    return first->gain != second->gain ? COMPARE(first->gain, second->gain)
                                       : COMPARE(first->candidate, second->candidate);
}

/* Removes the site that is missed least. */
static hypso_status drop_weakest(struct search *search, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    TRY(copy_sites(&search->turn, &choice->sites, error));
    TRY(ARRAY_RESERVE(&choice->offers, search->turn.count, error));
    struct offer *losses = choice->offers.items;
    for (size_t i = 0; i < search->turn.count; i++) {
        losses[i].candidate = search->turn.items[i];
        TRY(choice_loss(choice, losses[i].candidate, &losses[i].gain, error));
    }
    qsort(losses, search->turn.count, sizeof *losses, by_gain);
    bool is_removed = false;
    for (size_t i = 0; i < search->turn.count && !is_removed; i++)
        TRY(try_removing(choice, losses[i].candidate, &is_removed, error));
    return HYPSO_OK;
}

/* Drops one site after another, for as long as the rest can be made to see the goal. */
static hypso_status shrink(struct search *search, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    const uint64_t goal = search->request.goal;
    const uint64_t last_work = search->last_work;
    /* The last of the work is for the set that stays. */
    search->last_work -= (last_work - search->first_work) / 4;
    TRY(descend(search, choice->sites.count, error));
    while (choice->seen >= goal) {
        TRY(copy_sites(&search->feasible, &choice->sites, error));
        if (choice->sites.count <= 1 || !has_work_left(search))
            break;
        TRY(drop_weakest(search, error));
        if (choice->seen < goal)
            TRY(improve(search, choice->sites.count, goal, error));
    }
    search->last_work = last_work;
    return choice_become(choice, &search->feasible, error);
}

/* Takes the best sites in the order of greedy choice among them alone. Relays that see nothing come
 * last. */
static hypso_status rank_sites(struct search *search, hypso_error *error)
{
    struct site_choice *choice = search->choice;
    TRY(choice_clear(choice, error));
    for (size_t i = 0; i < choice->first_kept; i++)
        choice->states[i].is_barred = true;
    for (size_t i = 0; i < search->best.count; i++)
        choice->states[search->best.items[i]].is_barred = false;
    choice->network = NULL;
    TRY(choice_fill(choice, SIZE_MAX, UINT64_MAX, error));
    return choice_become(choice, &search->best, error);
}

/* What the first sites of a list see. */
static hypso_status weigh_start(struct site_choice *choice, site_list sites, size_t count,
                                uint64_t *seen, hypso_error *error)
{
    sites.count = MIN(sites.count, count);
    TRY(choice_clear(choice, error));
    TRY(choice_become(choice, &sites, error));
    *seen = choice->seen;
    return HYPSO_OK;
}

static hypso_status run(struct search *search, site_list *greedy_sites, uint64_t *greedy,
                        hypso_error *error)
{
    struct site_choice *choice = search->choice;
    const struct cover *cover = choice->cover;
    const struct site_request request = search->request;
    TRY(choice_fill(choice, request.count, request.goal, error));
    TRY(copy_sites(greedy_sites, &choice->sites, error));
    if (choice->network && choice->first_kept == cover->candidates)
        TRY(grow_networks(search, error));
    const bool wants_fewest = request.count == SIZE_MAX;
    if (wants_fewest && choice->seen < request.goal)
        return HYPSO_OK;
    search->first_work = cover->work_done;
    search->last_work =
        cover->work_done +
        (uint64_t)(request.effort * (double)MAX(READINGS * cover->view_words, MIN_WORDS));
    for (size_t i = 0; i < choice->sites.count; i++)
        choice->states[choice->sites.items[i]].is_due = true;
    if (wants_fewest)
        TRY(shrink(search, error));
    TRY(improve(search, wants_fewest ? choice->sites.count : request.count, cover->reachable,
                error));
    TRY(copy_sites(&search->best, &choice->sites, error));
    TRY(weigh_start(choice, *greedy_sites, search->best.count, greedy, error));
    return rank_sites(search, error);
}

hypso_status sites_search(struct site_choice *choice, struct site_request request, uint64_t *greedy,
                          hypso_error *error)
{
    struct search search = {.choice = choice, .request = request};
    site_list greedy_sites = {0};
    const hypso_status status = run(&search, &greedy_sites, greedy, error);
    ARRAY_FREE(&greedy_sites);
    ARRAY_FREE(&search.best);
    ARRAY_FREE(&search.feasible);
    ARRAY_FREE(&search.turn);
    return status;
}
