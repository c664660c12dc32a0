#include "tests/query/visibility/stack/trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double *values_of(const hypso_raster *raster)
{
    return raster->samples;
}

static hypso_raster copy_of(const hypso_raster *raster)
{
    const size_t bytes = (size_t)(raster->lattice.columns * raster->lattice.rows) * sizeof(double);
    hypso_raster copy = *raster;
    copy.samples = malloc(bytes);
    assert_non_null(copy.samples);
    memcpy(copy.samples, raster->samples, bytes);
    return copy;
}

struct world_member *add_member(struct trial *trial, enum world_crs crs, hypso_point middle,
                                int64_t columns, int64_t rows, double step)
{
    middle = world_move(middle, DEGREES_CRS, crs);
    step /= world_unit(crs);
    const double wide = crs == DEGREES_CRS ? 1.25 * step : step;
    const struct terrain terrain = {
        {{middle.x - wide * (double)columns / 2, middle.y + step * (double)rows / 2},
         wide,
         -step,
         columns,
         rows},
        random_bits(&trial->seed),
        .relief = random_between(&trial->seed, 2, 40),
        .roughness = random_between(&trial->seed, 0, 1),
        .voids = random_below(&trial->seed, 2) ? 0.05 : 0};
    struct world_member *member = &trial->world.members[trial->world.count++];
    *member = (struct world_member){crs, make_terrain(terrain), .local = NULL};
    member->tops = copy_of(&member->ground);
    return member;
}

/* A canopy with gaps and voids, which covers part of the ground and reaches past it. */
static void plant(struct trial *trial, struct world_member *member, enum obstacles kind,
                  const char *name)
{
    hypso_lattice lattice = member->ground.lattice;
    const int64_t east = random_below(&trial->seed, 9) - 4,
                  south = random_below(&trial->seed, 9) - 4;
    lattice.origin.x += (double)east * lattice.step_x;
    lattice.origin.y += (double)south * lattice.step_y;
    hypso_raster canopy =
        make_terrain((struct terrain){lattice, random_bits(&trial->seed), 10, 1, 0.1, false});
    double mean = 0, count = 0;
    for (int64_t i = 0; i < lattice.columns * lattice.rows; i++)
        if (!isnan(values_of(&canopy)[i]))
            mean += (values_of(&canopy)[i] - mean) / ++count;
    for (int64_t row = 0; row < lattice.rows; row++)
        for (int64_t column = 0; column < lattice.columns; column++) {
            double *value = &values_of(&canopy)[row * lattice.columns + column];
            const int64_t x = column + east, y = row + south;
            const double ground = hypso_raster_value(&member->ground, x, y);
            *value -= mean;
            *value += kind == HEIGHTS ? 0 : isnan(ground) ? 20 : ground;
            if (x >= 0 && x < lattice.columns && y >= 0 && y < lattice.rows)
                values_of(&member->tops)[y * lattice.columns + x] =
                    kind == HEIGHTS ? ground + fmax(*value, 0) : fmax(ground, *value);
        }
    world_load(&trial->fixture, name, &canopy, member->crs);
    hypso_raster_free(&canopy);
}

void append(char *list, size_t size, const char *name)
{
    const size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s", used ? "," : "", name);
}

void open_trial(struct trial *trial, enum obstacles kind)
{
    char layers[64] = "", obstacles[64] = "", name[32];
    fixture_open(&trial->fixture, 2, 0);
    for (size_t i = 0; i < trial->world.count; i++) {
        struct world_member *member = &trial->world.members[i];
        snprintf(name, sizeof name, "trees%zu", i);
        if (kind != NO_OBSTACLES && i != 1) {
            plant(trial, member, kind, name);
            append(obstacles, sizeof obstacles, name);
        }
        snprintf(name, sizeof name, "ground%zu", i);
        world_load(&trial->fixture, name, &member->ground, member->crs);
        append(layers, sizeof layers, name);
    }
    snprintf(name, sizeof name, "ground%zu", trial->world.lattice);
    const hypso_surface_options options = {sizeof options,
                                           layers,
                                           name,
                                           kind == TOPS ? obstacles : NULL,
                                           kind == HEIGHTS ? obstacles : NULL,
                                           &world_transformer};
    assert_ok(hypso_surface_open(trial->fixture.store, &options, &trial->layer, &failure));
}

void close_trial(struct trial *trial)
{
    hypso_layer_close(trial->layer);
    fixture_close(&trial->fixture);
    world_free(&trial->world);
    trial->world = (struct world){0};
}

enum world_crs random_crs(struct trial *trial)
{
    return (enum world_crs)(1 + random_below(&trial->seed, 3));
}

void make_stack(struct trial *trial, size_t patches)
{
    uint64_t *seed = &trial->seed;
    for (size_t i = 0; i < patches; i++) {
        const double spread = random_below(seed, 2) ? 0.002 : 0.009;
        add_member(trial, random_crs(trial),
                   (hypso_point){20 + 1.5 * random_between(seed, -spread, spread),
                                 50 + random_between(seed, -spread, spread)},
                   20 + random_below(seed, 60), 20 + random_below(seed, 30),
                   random_between(seed, 4, 12));
    }
    add_member(trial, random_crs(trial), (hypso_point){20, 50}, 30 + random_below(seed, 40), 40,
               40);
    trial->world.lattice =
        random_below(seed, 3) ? patches : (size_t)random_below(seed, (int64_t)patches + 1);
}

hypso_point random_place(struct trial *trial)
{
    const struct world *world = &trial->world;
    for (;;) {
        const size_t index = (size_t)random_below(&trial->seed, (int64_t)world->count);
        const hypso_lattice *lattice = &world->members[index].ground.lattice;
        hypso_point cell = {random_between(&trial->seed, 0, (double)lattice->columns - 1),
                            random_between(&trial->seed, 0, (double)lattice->rows - 1)};
        if (index == world->lattice && random_below(&trial->seed, 2))
            cell = (hypso_point){round(cell.x), round(cell.y)};
        const hypso_point at =
            world_move((hypso_point){lattice->origin.x + cell.x * lattice->step_x,
                                     lattice->origin.y + cell.y * lattice->step_y},
                       world->members[index].crs, world->members[world->lattice].crs);
        if (!isnan(world_at(world, at).ground))
            return at;
    }
}

void stand_at_random(struct trial *trial)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = random_place(trial);
    options.height = random_below(&trial->seed, 3) ? random_between(&trial->seed, 10, 80) : 2;
    options.target_height = random_below(&trial->seed, 2) ? random_between(&trial->seed, 0, 6) : 0;
    options.flat = random_below(&trial->seed, 5) == 0;
    options.radius =
        random_below(&trial->seed, 3) ? INFINITY : random_between(&trial->seed, 300, 1200);
    options.pitch_low = random_below(&trial->seed, 4) ? -90 : -6;
    options.pitch_high = random_below(&trial->seed, 4) ? 90 : 0;
    world_stand(&trial->world, &options);
}
