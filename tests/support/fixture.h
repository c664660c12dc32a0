/* What the unit tests share: throw-away stores, seeded numbers and made-up terrain. */
#ifndef TESTS_SUPPORT_FIXTURE_H
#define TESTS_SUPPORT_FIXTURE_H

#include <hypso/hypso.h>

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Every call in a test can report here. */
extern hypso_error failure;

#define assert_ok(call) check_status(call, HYPSO_OK, "", __FILE__, __LINE__)
/* The call fails with this status, and its message holds `words`. */
#define assert_fails(call, status, words) check_status(call, status, words, __FILE__, __LINE__)
#define assert_near(value, expected, within) check_near(value, expected, within, __FILE__, __LINE__)

void check_status(hypso_status status, hypso_status expected, const char *words, const char *file,
                  int line);
/* NaN is near NaN. */
void check_near(double value, double expected, double within, const char *file, int line);

struct fixture {
    char folder[256], path[300];
    hypso_store *store;
};

/* A new store in a folder of its own; 0 for the default threads or memory. */
void fixture_open(struct fixture *fixture, unsigned threads, uint64_t memory);
void fixture_reopen(struct fixture *fixture, unsigned threads, uint64_t memory);
/* Deletes the folder. */
void fixture_close(struct fixture *fixture);

hypso_layer *fixture_layer(struct fixture *fixture, const char *name);
hypso_stats fixture_stats(const struct fixture *fixture);

uint64_t random_bits(uint64_t *seed);
double random_between(uint64_t *seed, double low, double high);
/* From 0 to count - 1. */
int64_t random_below(uint64_t *seed, int64_t count);

struct terrain {
    hypso_lattice lattice;
    uint64_t seed;
    double relief;    /* of the hills, in metres; 0 is flat */
    double roughness; /* noise at each post, in metres */
    double voids;     /* roughly the share of posts that are void, singly and in holes */
    bool whole;       /* round to whole metres */
};

/* A lattice of square cells, with its south-west post at 0,0. */
hypso_lattice square_lattice(int64_t columns, int64_t rows, double step);
/* Float64, with NaN for voids. Free it with hypso_raster_free(). */
hypso_raster make_terrain(struct terrain terrain);
/* Loads and opens a grid layer. HYPSO_CRS_PROJECTED is true to scale, in metres. */
hypso_layer *fixture_load(struct fixture *fixture, const char *name, const hypso_raster *raster,
                          hypso_crs_kind crs);

double layer_fact(hypso_layer *layer, const char *name);
double layer_height(hypso_layer *layer, double x, double y);

#endif
