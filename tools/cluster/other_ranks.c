#include "tools/cluster/ranks.h"

#include <unistd.h>

static void send_failure(const struct cluster *cluster, enum letter_kind kind, hypso_status status,
                         hypso_error *error)
{
    cluster->send(0, &(struct letter){.kind = kind,
                                      .status = (int32_t)status,
                                      .size = strlen(error->message),
                                      .data = error->message});
}

static void send_outcome(const struct cluster *cluster, struct outcome outcome, hypso_error *error)
{
    if (outcome.size > MAX_LETTER_SIZE)
        send_failure(cluster, LETTER_RESULT,
                     FAIL(error, HYPSO_ERROR_LIMIT,
                          "a piece's result is past MPI's 2 GiB; give a smaller radius"),
                     error);
    else
        cluster->send(0, &(struct letter){LETTER_RESULT, (int32_t)outcome.status, outcome.piece, 0,
                                          outcome.size, outcome.data});
    free(outcome.data);
}

static hypso_status take_piece(const struct work *work, unsigned threads,
                               const struct letter *letter, struct crew **crew, hypso_error *error)
{
    if (!*crew)
        TRY(crew_open(work, threads, (unsigned)letter->count, crew, error));
    return crew_give(*crew, letter->number, error);
}

void follow_first_rank(const struct work *work, const struct call *call,
                       const struct cluster *cluster, hypso_status planned, hypso_error *error)
{
    unsigned threads = call->store_options.threads;
    if (planned == HYPSO_OK)
        cluster->send(0, &(struct letter){
                             .kind = LETTER_READY, .number = work->fingerprint, .count = threads});
    else
        send_failure(cluster, LETTER_READY, planned, error);
    struct crew *crew = NULL;
    hypso_status status = planned;
    for (struct letter letter = {0}; letter.kind != LETTER_STOP;) {
        int sender;
        struct outcome outcome;
        hypso_status before = status;
        if (cluster->receive(&sender, &letter)) {
            if (letter.kind == LETTER_PIECE && status == HYPSO_OK)
                status = take_piece(work, threads, &letter, &crew, error);
        } else if (!crew) {
            usleep((useconds_t)(POLL_SECONDS * 1e6));
        } else if (crew_take(crew, POLL_SECONDS, &outcome)) {
            send_outcome(cluster, outcome, error);
        }
        if (status == HYPSO_OK && interrupted())
            status = FAIL(error, HYPSO_ERROR_CANCELLED, "stopped on request");
        if (status != before)
            send_failure(cluster, LETTER_RESULT, status, error);
    }
    crew_close(crew);
    cluster->send(0, &(struct letter){.kind = LETTER_GONE});
}
