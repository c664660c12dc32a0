/* Times triangulation alone, in memory and on one thread, as the peers are timed.
 *
 *     bench-triangulate incremental|bjorke FILE REPEATS           FILE holds x, y, x, y, ...
 *     bench-triangulate greedy FILE REPEATS COLUMNS TOLERANCE     FILE holds rows of heights
 *
 * The numbers in FILE are doubles. Prints the triangles and the least seconds, as JSON. */
#include "engine/tin/greedy.h"

#include <stdio.h>
#include <time.h>

struct trial {
    const char *method;
    ARRAY(double) numbers;
    int64_t columns;
    double tolerance;
};

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static hypso_status read_numbers(struct trial *trial, const char *path, hypso_error *error)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL(error, HYPSO_ERROR_IO, "cannot open %s", path);
    hypso_status status = HYPSO_OK;
    for (double number; status == HYPSO_OK && fread(&number, sizeof number, 1, file) == 1;)
        status = ARRAY_PUSH(&trial->numbers, number, error);
    fclose(file);
    return status;
}

static hypso_status run_points(const struct trial *trial, struct triangulation *mesh,
                               hypso_error *error)
{
    const double *numbers = trial->numbers.items;
    TRY(ARRAY_RESERVE(&mesh->vertices, trial->numbers.count / 2, error));
    for (size_t i = 0; i < trial->numbers.count / 2; i++)
        mesh->vertices.items[mesh->vertices.count++] =
            (struct vertex){numbers[2 * i], numbers[2 * i + 1], 0, i};
    return strcmp(trial->method, "bjorke") == 0 ? triangulate_bjorke(mesh, error)
                                                : triangulate(mesh, error);
}

static hypso_status run_greedy(const struct trial *trial, struct greedy *greedy, double *heights,
                               hypso_error *error)
{
    const struct grid grid = {.step_x = 1, .step_y = 1};
    int64_t rows = (int64_t)trial->numbers.count / trial->columns;
    const struct greedy_posts posts = {&grid, {0, 0, trial->columns, rows}, heights};
    memcpy(heights, trial->numbers.items, trial->numbers.count * sizeof *heights);
    TRY(greedy_seed_posts(greedy, &posts, error));
    TRY(greedy_start_posts(greedy, &posts, error));
    return greedy_refine(greedy, trial->tolerance, error);
}

static hypso_status run_once(const struct trial *trial, size_t *triangles, double *seconds,
                             hypso_error *error)
{
    double start = now(), *heights = malloc(trial->numbers.count * sizeof *heights);
    if (!heights)
        return FAIL_MEMORY(error);
    struct greedy greedy = {0};
    hypso_status status = trial->columns ? run_greedy(trial, &greedy, heights, error)
                                         : run_points(trial, &greedy.mesh, error);
    *seconds = fmin(*seconds, now() - start);
    *triangles = 0;
    for (size_t i = 0; i < greedy.mesh.faces.count; i++)
        *triangles += !face_is_outer(&greedy.mesh.faces.items[i]);
    greedy_free(&greedy);
    free(heights);
    return status;
}

int main(int count, char **words)
{
    if (count != 4 && count != 6)
        return 2;
    struct trial trial = {.method = words[1],
                          .columns = count == 6 ? strtol(words[4], NULL, 10) : 0,
                          .tolerance = count == 6 ? strtod(words[5], NULL) : 0};
    hypso_error error;
    size_t triangles = 0;
    double seconds = INFINITY;
    hypso_status status = read_numbers(&trial, words[2], &error);
    for (long left = strtol(words[3], NULL, 10); left > 0 && status == HYPSO_OK; left--)
        status = run_once(&trial, &triangles, &seconds, &error);
    ARRAY_FREE(&trial.numbers);
    if (status == HYPSO_OK)
        printf("{\"triangles\": %zu, \"seconds\": %.6f}\n", triangles, seconds);
    else
        fprintf(stderr, "%s\n", error.message);
    return status != HYPSO_OK;
}
