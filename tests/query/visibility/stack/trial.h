/* Random stacks and obstacles in a store, beside the same as a world for brute force. */
#ifndef TESTS_QUERY_VISIBILITY_STACK_TRIAL_H
#define TESTS_QUERY_VISIBILITY_STACK_TRIAL_H

#include "tests/query/visibility/stack/world.h"

enum obstacles { NO_OBSTACLES, TOPS, HEIGHTS };

struct trial {
    uint64_t seed;
    struct fixture fixture;
    struct world world;
    hypso_layer *layer;
    size_t visible, hidden, screened;
};

/* A grid round a point of longitude and latitude, with cells of about `step` metres. */
struct world_member *add_member(struct trial *trial, enum world_crs crs, hypso_point middle,
                                int64_t columns, int64_t rows, double step);
void append(char *list, size_t size, const char *name);
void open_trial(struct trial *trial, enum obstacles kind);
void close_trial(struct trial *trial);
enum world_crs random_crs(struct trial *trial);
/* Patches over a background: in its middle, overlapping one another, or out past its edge. */
void make_stack(struct trial *trial, size_t patches);
/* A place with ground, on a member that is chosen at random. It is a post now and then. */
hypso_point random_place(struct trial *trial);
void stand_at_random(struct trial *trial);

#endif
