#include "tools/cluster/ranks.h"

#include <unistd.h>

static void send_failure(const struct cluster *cluster, enum message_kind kind, hypso_status status,
                         hypso_error *error)
{
    cluster->send(0, &(struct message){.kind = kind,
                                       .status = (int32_t)status,
                                       .size = strlen(error->message),
                                       .data = error->message});
}

static void send_outcome(const struct cluster *cluster, struct outcome outcome, hypso_error *error)
{
    if (outcome.size > MAX_MESSAGE_SIZE)
        send_failure(cluster, MESSAGE_RESULT,
                     FAIL(error, HYPSO_ERROR_LIMIT,
                          "a piece's result is past MPI's 2 GiB; give a smaller radius"),
                     error);
    else
        cluster->send(0, &(struct message){MESSAGE_RESULT, (int32_t)outcome.status, outcome.piece,
                                           0, outcome.size, outcome.data});
    free(outcome.data);
}

static hypso_status take_piece(const struct work *work, unsigned threads,
                               const struct message *message, struct workers **workers,
                               hypso_error *error)
{
    if (!*workers)
        TRY(workers_open(work, threads, (unsigned)message->count, workers, error));
    return workers_give(*workers, message->number, error);
}

void follow_first_rank(const struct work *work, const struct call *call,
                       const struct cluster *cluster, hypso_status planned, hypso_error *error)
{
    unsigned threads = work->workers;
    if (planned == HYPSO_OK)
        cluster->send(0, &(struct message){
                             .kind = MESSAGE_READY, .number = work->fingerprint, .count = threads});
    else
        send_failure(cluster, MESSAGE_READY, planned, error);
    struct workers *workers = NULL;
    hypso_status status = planned;
    for (struct message message = {0}; message.kind != MESSAGE_STOP;) {
        int sender;
        struct outcome outcome;
        hypso_status before = status;
        if (cluster->receive(&sender, &message)) {
            if (message.kind == MESSAGE_PIECE && status == HYPSO_OK)
                status = take_piece(work, threads, &message, &workers, error);
        } else if (!workers) {
            usleep((useconds_t)(POLL_SECONDS * 1e6));
        } else if (workers_take(workers, POLL_SECONDS, &outcome)) {
            send_outcome(cluster, outcome, error);
        }
        if (status == HYPSO_OK)
            status = control_check(&call->control, error);
        if (status != before)
            send_failure(cluster, MESSAGE_RESULT, status, error);
    }
    workers_close(workers);
    cluster->send(0, &(struct message){.kind = MESSAGE_GONE});
}
