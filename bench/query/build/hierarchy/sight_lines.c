/* Casts random sight lines over a hierarchy by each method, and prints what they cost as JSON.
 *
 *     bench-sight-lines STORE LAYER PAIRS HEIGHT TARGET_HEIGHT */
#include <hypso/hypso.h>

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { METHODS = HYPSO_SIGHT_PLAIN + 1 };

struct tally {
    double examined, retrieves, seconds;
    unsigned long visible, disagreements;
};

struct trial {
    hypso_store *store;
    hypso_layer *layer;
    struct tally tallies[METHODS];
    hypso_error error;
};

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static double retrieves(const hypso_store *store)
{
    hypso_stats stats = HYPSO_STATS_INIT;
    hypso_store_stats(store, &stats);
    return (double)stats.retrieves;
}

static hypso_point random_place(hypso_box box, unsigned short seed[3])
{
    const double x = box.west + erand48(seed) * (box.east - box.west);
    return (hypso_point){x, box.south + erand48(seed) * (box.north - box.south)};
}

static bool agrees(const hypso_los_result *found, const hypso_los_result *plain, int method)
{
    if (found->visible != plain->visible || method == HYPSO_SIGHT_VERDICT)
        return found->visible == plain->visible;
    return found->required_height == plain->required_height &&
           (found->visible || found->obstruction_distance == plain->obstruction_distance);
}

static hypso_status cast(struct trial *trial, const hypso_los_options *options)
{
    hypso_los_result results[METHODS];
    for (int method = HYPSO_SIGHT_PLAIN; method >= 0; method--) {
        struct tally *tally = &trial->tallies[method];
        results[method] = (hypso_los_result)HYPSO_LOS_RESULT_INIT;
        const double before = retrieves(trial->store), start = cpu_seconds();
        const hypso_status status = hypso_hierarchy_los(
            trial->layer, options, (hypso_sight_method)method, &results[method], &trial->error);
        if (status != HYPSO_OK)
            return status;
        tally->seconds += cpu_seconds() - start;
        tally->retrieves += retrieves(trial->store) - before;
        tally->examined += (double)results[method].examined;
        tally->visible += results[method].visible;
        tally->disagreements += !agrees(&results[method], &results[HYPSO_SIGHT_PLAIN], method);
    }
    return HYPSO_OK;
}

static hypso_status cast_all(struct trial *trial, long pairs, hypso_los_options options)
{
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(trial->layer, &info);
    unsigned short seed[3] = {1, 2, 3};
    for (long done = 0; done < pairs;) {
        options.from = random_place(info.extent, seed);
        options.to = random_place(info.extent, seed);
        const hypso_status status = cast(trial, &options);
        if (status != HYPSO_OK && status != HYPSO_ERROR_OUTSIDE)
            return status;
        done += status == HYPSO_OK;
    }
    static const char *const NAMES[] = {"filtered", "verdict", "plain"};
    const double count = (double)pairs;
    for (int method = 0; method < METHODS; method++) {
        const struct tally *tally = &trial->tallies[method];
        printf("%s\"%s\": {\"examined\": %g, \"retrieves\": %g, \"seconds\": %g, \"visible\": %lu, "
               "\"disagreements\": %lu}",
               method ? ", " : "{", NAMES[method], tally->examined / count,
               tally->retrieves / count, tally->seconds / count, tally->visible,
               tally->disagreements);
    }
    puts("}");
    return HYPSO_OK;
}

int main(int count, char **words)
{
    if (count != 6) {
        fputs("usage: bench-sight-lines STORE LAYER PAIRS HEIGHT TARGET_HEIGHT\n", stderr);
        return 2;
    }
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    options.height = strtod(words[4], NULL);
    options.target_height = strtod(words[5], NULL);
    hypso_store_options roomy = HYPSO_STORE_DEFAULTS;
    roomy.memory = (uint64_t)2 << 30;
    struct trial trial = {0};
    const bool failed = hypso_store_open(words[1], &roomy, &trial.store, &trial.error) ||
                        hypso_layer_open(trial.store, words[2], &trial.layer, &trial.error) ||
                        cast_all(&trial, strtol(words[3], NULL, 10), options);
    if (failed)
        fprintf(stderr, "%s\n", trial.error.message);
    hypso_layer_close(trial.layer);
    hypso_store_close(trial.store);
    return failed;
}
