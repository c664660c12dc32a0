/* The settings of every maker's recipe. An input picks a stale layer, and gives its settings. No
 * layer may be replaced and all work is cancelled, so the store stays as it is. */
#include "query/build/hierarchy/recipe.h"
#include "query/build/rasterize/recipe.h"
#include "query/build/rqt/build.h"
#include "query/objects/window_recipe.h"
#include "query/visibility/batch/recipe.h"
#include "tests/faults/refreshes.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/fixture.h"

static struct fixture fixture;

static void clean_up(void)
{
    fixture_close(&fixture);
}

static bool stop(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)context, (void)stage, (void)done, (void)total;
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct {
        const char *layer;
        refresh_fn *refresh;
    } MAKERS[] = {
        {"stale rqt", rqt_refresh},           {"stale hierarchy", hierarchy_refresh},
        {"stale grid", rasterize_refresh},    {"stale grid", window_refresh},
        {"stale counts", cumulative_refresh}, {"stale viewsheds", viewsheds_refresh},
    };
    if (!fixture.store) {
        fixture_open(&fixture, 1, 0);
        REQUIRE(make_stale_layers(fixture.store, &failure) == HYPSO_OK);
        atexit(clean_up);
    }
    struct refresh refresh = {.store = fixture.store, .settings = scanner_of(data, size)};
    const size_t maker = take_u8(&refresh.settings) % COUNT_OF(MAKERS);
    refresh.options.control = &(hypso_control){sizeof(hypso_control), 1, stop, NULL};
    refresh.layer = fixture_layer(&fixture, MAKERS[maker].layer);
    refresh.source = fixture_layer(&fixture, "edited");
    REQUIRE(recipe_read_inputs(refresh.layer, &refresh.recipe, &failure) == HYPSO_OK);
    REQUIRE(MAKERS[maker].refresh(&refresh, &failure) != HYPSO_OK);
    grid_changes_free(&refresh.changes);
    recipe_free(&refresh.recipe);
    hypso_layer_close(refresh.source);
    hypso_layer_close(refresh.layer);
    return 0;
}
