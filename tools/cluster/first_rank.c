#include "tools/cluster/ranks.h"

#include <inttypes.h>
#include <unistd.h>

/* A thread's next piece waits beside it. The window lets the rest run ahead of a slow piece. */
enum { PIECES_PER_THREAD = 2, WINDOW_PER_THREAD = 16 };

#define ALONE_SECONDS 0.1
#define LOG_SECONDS 30.0

struct rank_load {
    unsigned threads;
    size_t busy; /* pieces */
};

struct leader {
    struct work *work;
    struct call *call;
    const struct cluster *cluster;
    struct rank_load *loads; /* one for each rank */
    size_t threads;          /* of them all */
    struct workers *workers;
    uint64_t first, given, merged;
    struct waiting_piece {
        bool has_come;
        struct outcome outcome;
    } * window;
    size_t waiting_bytes;
    double logged_at;
};

static void await_message(const struct cluster *cluster, int *rank, struct message *message)
{
    while (!cluster->receive(rank, message))
        usleep((useconds_t)(POLL_SECONDS * 1e6));
}

/* Frees the error's text. */
static hypso_status adopt_failure(int rank, struct outcome outcome, hypso_error *error)
{
    char who[32] = "";
    if (rank > 0)
        snprintf(who, sizeof who, "rank %d: ", rank);
    hypso_error_set(error, outcome.status, "%s%.*s", who, (int)outcome.size,
                    outcome.data ? (const char *)outcome.data : "");
    free(outcome.data);
    return outcome.status;
}

static struct outcome outcome_of(const struct message *message)
{
    return (struct outcome){message->number, (hypso_status)message->status, message->data,
                            message->size};
}

static hypso_status await_ranks(struct leader *leader, hypso_error *error)
{
    leader->loads = calloc((size_t)leader->cluster->size, sizeof *leader->loads);
    if (!leader->loads)
        return FAIL_MEMORY(error);
    leader->threads = leader->loads[0].threads = leader->work->workers;
    for (int ready = 1; ready < leader->cluster->size; ready++) {
        int rank;
        struct message message;
        await_message(leader->cluster, &rank, &message);
        if (message.status != HYPSO_OK)
            return adopt_failure(rank, outcome_of(&message), error);
        if (message.number != leader->work->fingerprint)
            return FAIL(error, HYPSO_ERROR_INPUT,
                        "rank %d has a different job; give every rank the same release of hypso, "
                        "the same arguments and observers, and a fresh copy of the store",
                        rank);
        leader->loads[rank].threads = (unsigned)message.count;
        leader->threads += message.count;
    }
    return HYPSO_OK;
}

static size_t window_size(const struct leader *leader)
{
    return leader->threads * WINDOW_PER_THREAD;
}

/* Where there are more threads than pieces, each piece uses several. */
static unsigned inner_threads(const struct leader *leader, int rank)
{
    uint64_t share = leader->threads / MAX(leader->work->pieces - leader->first, 1);
    return (unsigned)MIN(MAX(share, 1), leader->loads[rank].threads);
}

static int idlest_rank(const struct leader *leader)
{
    const struct rank_load *loads = leader->loads;
    int best = 0;
    for (int rank = 1; rank < leader->cluster->size; rank++)
        if (loads[rank].busy * loads[best].threads < loads[best].busy * loads[rank].threads)
            best = rank;
    return best;
}

static hypso_status hand_out(struct leader *leader, hypso_error *error)
{
    while (leader->given < MIN(leader->work->pieces, leader->merged + window_size(leader)) &&
           leader->waiting_bytes <= leader->call->store_options.memory / 16) {
        int rank = idlest_rank(leader);
        struct rank_load *load = &leader->loads[rank];
        /* Near the end, a piece that waited in line would leave other ranks idle. */
        bool is_late = leader->work->pieces - leader->given < leader->threads;
        if (load->busy >= (size_t)load->threads * (is_late ? 1 : PIECES_PER_THREAD))
            break;
        if (rank == 0)
            TRY(workers_give(leader->workers, leader->given, error));
        else
            leader->cluster->send(rank, &(struct message){.kind = MESSAGE_PIECE,
                                                          .number = leader->given,
                                                          .count = inner_threads(leader, rank)});
        load->busy++;
        leader->given++;
    }
    return HYPSO_OK;
}

/* Waits a little for one outcome. */
static hypso_status gather(struct leader *leader, hypso_error *error)
{
    bool is_alone = leader->cluster->size == 1;
    int rank = 0;
    struct outcome outcome;
    struct message message;
    if (!workers_take(leader->workers, 0, &outcome)) {
        if (!is_alone && leader->cluster->receive(&rank, &message))
            outcome = outcome_of(&message);
        else if (!workers_take(leader->workers, is_alone ? ALONE_SECONDS : POLL_SECONDS, &outcome))
            return HYPSO_OK;
    }
    if (outcome.status != HYPSO_OK)
        return adopt_failure(rank, outcome, error);
    leader->loads[rank].busy--;
    leader->window[outcome.piece % window_size(leader)] = (struct waiting_piece){true, outcome};
    leader->waiting_bytes += outcome.size;
    return HYPSO_OK;
}

static hypso_status merge_ready(struct leader *leader, hypso_error *error)
{
    for (;;) {
        struct waiting_piece *next = &leader->window[leader->merged % window_size(leader)];
        if (!next->has_come)
            return HYPSO_OK;
        TRY(leader->work->merge(leader->work->context, next->outcome.data, next->outcome.size,
                                error));
        leader->waiting_bytes -= next->outcome.size;
        free(next->outcome.data);
        *next = (struct waiting_piece){0};
        leader->merged++;
    }
}

static hypso_status show_progress(struct leader *leader, hypso_error *error)
{
    struct call *call = leader->call;
    /* A cluster's log is no terminal, and gets a line now and then. */
    if (leader->cluster->leave && seconds_now() - leader->logged_at > LOG_SECONDS) {
        call_note(call, "%" PRIu64 " of %" PRIu64 " pieces are done", leader->merged,
                  leader->work->pieces);
        leader->logged_at = seconds_now();
    }
    return control_report(&call->control, call->command->subword, leader->merged - leader->first,
                          leader->work->pieces - leader->first, error);
}

static hypso_status run_pieces(struct leader *leader, hypso_error *error)
{
    TRY(leader->work->begin(leader->work, leader->call, &leader->first, error));
    if (leader->first > 0)
        call_note(leader->call, "resuming after %" PRIu64 " of %" PRIu64 " pieces", leader->first,
                  leader->work->pieces);
    leader->given = leader->merged = leader->first;
    leader->window = calloc(window_size(leader), sizeof *leader->window);
    if (!leader->window)
        return FAIL_MEMORY(error);
    TRY(workers_open(leader->work, leader->loads[0].threads, inner_threads(leader, 0),
                     &leader->workers, error));
    while (leader->merged < leader->work->pieces) {
        TRY(hand_out(leader, error));
        TRY(gather(leader, error));
        /* Before merging too, since that may wait for the disk. */
        TRY(hand_out(leader, error));
        TRY(merge_ready(leader, error));
        TRY(show_progress(leader, error));
    }
    return HYPSO_OK;
}

static void stop_ranks(const struct cluster *cluster)
{
    for (int rank = 1; rank < cluster->size; rank++)
        cluster->send(rank, &(struct message){.kind = MESSAGE_STOP});
    for (int gone = 1; gone < cluster->size;) {
        int rank;
        struct message message;
        await_message(cluster, &rank, &message);
        free(message.data);
        gone += message.kind == MESSAGE_GONE;
    }
}

hypso_status lead_ranks(struct work *work, struct call *call, const struct cluster *cluster,
                        hypso_status planned, hypso_error *error)
{
    struct leader leader = {
        .work = work, .call = call, .cluster = cluster, .logged_at = seconds_now()};
    hypso_status status = planned == HYPSO_OK ? await_ranks(&leader, error) : planned;
    if (status == HYPSO_OK) {
        status = run_pieces(&leader, error);
        workers_close(leader.workers);
        /* The work is saved before the others are told, since one of them may be dead. */
        status = work->finish(work->context, call, status, error);
    }
    stop_ranks(cluster);
    for (size_t i = 0; leader.window && i < window_size(&leader); i++)
        free(leader.window[i].outcome.data);
    free(leader.window);
    free(leader.loads);
    return status;
}
