#include "tools/cli/cli.h"

#include <fcntl.h>
#include <inttypes.h>
#include <malloc.h>
#include <unistd.h>

enum { EXIT_USAGE = 2 };

static void print_stats(const struct call *call, double seconds)
{
    hypso_stats stats = call->stats;
    if (call->store)
        hypso_store_stats(call->store, &stats);
    char sweep[96] = "";
    if (stats.posts_examined > 0)
        snprintf(sweep, sizeof sweep,
                 ",\"posts_examined\":%" PRIu64 ",\"posts_undecided\":%" PRIu64,
                 stats.posts_examined, stats.posts_undecided);
    /* In one write, so that the lines of MPI ranks do not mix. */
    fprintf(stderr,
            "{\"retrieves\":%" PRIu64 ",\"inserts\":%" PRIu64 ",\"deletes\":%" PRIu64
            ",\"pages_read\":%" PRIu64 ",\"pages_written\":%" PRIu64 ",\"bytes_read\":%" PRIu64
            ",\"bytes_written\":%" PRIu64 ",\"posts_decoded\":%" PRIu64 ",\"rewrites\":%" PRIu64
            "%s,\"seconds\":%.6f}\n",
            stats.retrieves, stats.inserts, stats.deletes, stats.pages_read, stats.pages_written,
            stats.bytes_read, stats.bytes_written, stats.posts_decoded, stats.rewrites, sweep,
            seconds);
}

/* A store that this call made, and that nobody has finished a write to, was not there before. */
static void remove_if_unused(struct call *call)
{
    uint64_t revision;
    char lock[PATH_MAX];
    snprintf(lock, sizeof lock, "%s-lock", call->store_path);
    if (hypso_store_revision(call->store, &revision, NULL) == HYPSO_OK && revision == 0) {
        unlink(call->store_path);
        unlink(lock);
    }
}

/* Threads share caches, so each of malloc's arenas could grow to a whole cache's size. But batch
 * jobs spend up to 4% of their time under an arena's lock, so one arena would hold many threads
 * back. */
static void limit_arenas(const hypso_store_options *options)
{
    enum { THREADS_EACH = 8, MEMORY_EACH = 64 << 20 };
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX,
            (int)MAX(MIN(options->threads / THREADS_EACH, options->memory / MEMORY_EACH), 1));
#else
    (void)options;
#endif
}

static hypso_status flush_output(hypso_error *error)
{
    return fflush(stdout) == 0 && !ferror(stdout) ? HYPSO_OK
                                                  : FAIL_SYSTEM(error, "write", "standard output");
}

static int run(const char *name, char **words, size_t count)
{
    const double start = seconds_now();
    struct call call = {.store_options = HYPSO_STORE_DEFAULTS,
                        .control = HYPSO_CONTROL_DEFAULTS,
                        .stats = HYPSO_STATS_INIT};
    hypso_error error = {HYPSO_OK, ""};
    /* Parsing reorders the words. */
    call.words = malloc((count + 1) * sizeof *words);
    if (call.words)
        memcpy(call.words, words, (count + 1) * sizeof *words);
    hypso_status status = parse_arguments(&call, name, words, count, &error);
    if (status == HYPSO_OK) {
        limit_arenas(&call.store_options);
        status = dispatch(&call, name, &error);
    }
    progress_end();
    if (status == HYPSO_OK)
        status = flush_output(&error);
    if (status != HYPSO_OK)
        print_message(&call, error.message);
    if (status != HYPSO_OK && call.remedy && call.words)
        print_remedy(&call, name);
    const char *subword = call.command ? call.command->subword : NULL;
    if (status == HYPSO_ERROR_ARGUMENT)
        fprintf(stderr, "See 'hypso %s%s%s --help'.\n", name, subword ? " " : "",
                subword ? subword : "");
    hypso_layer_close(call.layer);
    hypso_layer_close(call.hierarchy);
    if (call_has(&call, "stats"))
        print_stats(&call, seconds_now() - start);
    if (call.made_store && call.store && status != HYPSO_OK && status != HYPSO_ERROR_CANCELLED &&
        status != HYPSO_ERROR_BUSY)
        remove_if_unused(&call);
    hypso_store_close(call.store);
    transform_close(call.transform);
    free(call.words);
    free(call.options.items);
    free(call.polygons.points.items);
    free(call.polygons.ring_ends.items);
    return status == HYPSO_OK               ? EXIT_SUCCESS
           : status == HYPSO_ERROR_ARGUMENT ? EXIT_USAGE
                                            : EXIT_FAILURE;
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int refuse_command(const char *name)
{
    const char *guess = command_guess(name);
    fprintf(stderr, "hypso: there is no command '%s'", name);
    if (guess)
        fprintf(stderr, "; did you mean '%s'?", guess);
    fputs("\nSee 'hypso --help'.\n", stderr);
    return EXIT_USAGE;
}

static int exit_once_printed(void)
{
    hypso_error error;
    if (flush_output(&error) == HYPSO_OK)
        return EXIT_SUCCESS;
    fprintf(stderr, "hypso: %s\n", error.message);
    return EXIT_FAILURE;
}

static int help(char **words, int count)
{
    if (count == 0)
        print_overview(stdout);
    else if (command_find(words[0]))
        print_command_help(stdout, words[0], words + 1, count - 1);
    else
        return refuse_command(words[0]);
    return exit_once_printed();
}

/* The next file opened would take a closed stream's number, and with it all that is printed. It may
 * be the store. This descriptor fails every read and write, as a closed one does. */
static void fill_closed_streams(void)
{
    for (int number = 0; number <= STDERR_FILENO; number++)
        if (fcntl(number, F_GETFD) < 0)
            open("/", O_PATH);
}

int main(int count, char **words)
{
    fill_closed_streams();
    if (count < 2) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(words[1], "--version") == 0) {
        printf("hypso %s\n", hypso_version());
        return exit_once_printed();
    }
    if (strcmp(words[1], "help") == 0 || asks_for_help(words[1]))
        return help(words + 2, count - 2);
    if (!command_find(words[1]))
        return refuse_command(words[1]);
    for (int i = 2; i < count && strcmp(words[i], "--") != 0; i++)
        if (asks_for_help(words[i]))
            return help(words + 1, count - 1);
    return run(words[1], words + 2, (size_t)count - 2);
}
