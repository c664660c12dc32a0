#include "tools/cluster/cluster.h"

#include <mpi.h>
#include <time.h>

enum { TAG_ENVELOPE = 1, TAG_DATA = 2 };

/* MPI's own waits spin, and would take a core from the threads that compute. */
static void wait_for(MPI_Request *request)
{
    enum { TRIES_BETWEEN_NAPS = 16 };
    const struct timespec nap = {0, 50000};
    int done = 0;
    for (unsigned tries = 1; !done; tries++) {
        if (tries % TRIES_BETWEEN_NAPS == 0)
            nanosleep(&nap, NULL);
        MPI_Test(request, &done, MPI_STATUS_IGNORE);
    }
}

static void send_bytes(int rank, int tag, const void *data, size_t size)
{
    MPI_Request request;
    MPI_Isend(data, (int)size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, &request);
    wait_for(&request);
}

static void receive_bytes(int rank, int tag, void *data, size_t size)
{
    MPI_Request request;
    MPI_Irecv(data, (int)size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, &request);
    wait_for(&request);
}

static void send_message(int rank, const struct message *message)
{
    send_bytes(rank, TAG_ENVELOPE, message, offsetof(struct message, data));
    if (message->size > 0)
        send_bytes(rank, TAG_DATA, message->data, message->size);
}

static bool receive_message(int *rank, struct message *message)
{
    int has_come = 0;
    MPI_Status envelope;
    /* A probe that finds nothing only then looks at the network. */
    for (int tries = 0; tries < 2 && !has_come; tries++)
        MPI_Iprobe(MPI_ANY_SOURCE, TAG_ENVELOPE, MPI_COMM_WORLD, &has_come, &envelope);
    if (!has_come)
        return false;
    *rank = envelope.MPI_SOURCE;
    receive_bytes(*rank, TAG_ENVELOPE, message, offsetof(struct message, data));
    message->data = NULL;
    if (message->size == 0)
        return true;
    message->data = malloc(message->size);
    if (!message->data) {
        fputs("hypso: out of memory\n", stderr);
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    receive_bytes(*rank, TAG_DATA, message->data, message->size);
    return true;
}

static void leave(void)
{
    MPI_Finalize();
}

hypso_status cluster_join(struct cluster *cluster, hypso_error *error)
{
    int provided;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
        return FAIL(error, HYPSO_ERROR_IO, "cannot start MPI");
    if (provided < MPI_THREAD_FUNNELED) {
        leave();
        return FAIL(error, HYPSO_ERROR_IO, "this MPI library allows no threads beside it");
    }
    *cluster = (struct cluster){.send = send_message, .receive = receive_message, .leave = leave};
    MPI_Comm_rank(MPI_COMM_WORLD, &cluster->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &cluster->size);
    return HYPSO_OK;
}
