/* Progress on a terminal, and stopping at a signal. */
#include "tools/cli/cli.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_bool stopping;

static struct {
    bool wanted, showing;
    const char *stage;
    double stage_start, next_update;
    uint64_t done_at_start;
} line;

bool interrupted(void)
{
    return stopping;
}

static void note_signal(int number)
{
    (void)number;
    stopping = true;
}

static void show(const char *stage, uint64_t done, uint64_t total)
{
    const double now = seconds_now();
    if (stage != line.stage || done < line.done_at_start) {
        line.stage = stage;
        line.stage_start = now;
        line.done_at_start = done;
    }
    if (now < line.next_update)
        return;
    line.next_update = now + 0.2;
    line.showing = true;
    fprintf(stderr, "\r\033[K%s: ", stage ? stage : "working");
    if (total == 0 || done > total) {
        fprintf(stderr, "%llu", (unsigned long long)done);
        return;
    }
    fprintf(stderr, "%.0f%%", floor(100.0 * (double)done / (double)total));
    if (done == line.done_at_start)
        return;
    long left = lround((now - line.stage_start) * (double)(total - done) /
                       (double)(done - line.done_at_start));
    fprintf(stderr, ", %ld:%02ld:%02ld left", left / 3600, left / 60 % 60, left % 60);
}

static bool report(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)context;
    if (line.wanted && (done || total))
        show(stage, done, total);
    return !stopping;
}

void progress_start(struct call *call)
{
    /* A second signal ends the process at once, which is safe too. */
    const struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* So that a limit on file size is an error like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    line.wanted = !call->quiet && isatty(STDERR_FILENO);
    line.next_update = seconds_now() + 0.5;
    call->control.progress = report;
}

void progress_end(void)
{
    if (line.showing)
        fputs("\r\033[K", stderr);
    line.showing = false;
}
