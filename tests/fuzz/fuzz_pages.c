/* The pages and the description of every kind of layer.
 *
 * An input picks a layer of a small store and one of its pages, and lists edits to that page. The
 * store is made with no checksums and no compression, so that edits reach the decoders behind them.
 * Then the layer is checked and queried. */
#include "engine/grid/grid.h"
#include "query/build/rqt/extremes.h"
#include "query/surface/kind.h"
#include "storage/scan.h"
#include "tests/faults/writes.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/fixture.h"

#include <hypso/objects.h>
#include <hypso/viewsheds.h>

uint64_t __wrap_checksum(const void *data, size_t size, uint64_t seed);
void __wrap_put_section(struct buffer *out, struct compressor *compressor, enum compression how,
                        const void *data, size_t size);

uint64_t __wrap_checksum(const void *data, size_t size, uint64_t seed)
{
    (void)data, (void)size, (void)seed;
    return 0;
}

void __wrap_put_section(struct buffer *out, struct compressor *compressor, enum compression how,
                        const void *data, size_t size)
{
    (void)compressor, (void)how;
    put_blob(out, data, size);
}

static struct fixture fixture;
static struct txn *txn; /* a write that is never published */
static ARRAY(struct page_key) keys;

static morton_number big_endian(const uint8_t *bytes, size_t size)
{
    morton_number value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static hypso_status note_key(void *context, struct scanner key, struct scanner value,
                             hypso_error *error)
{
    (void)context, (void)value;
    const struct page_key page = {
        {big_endian(key.at + 7, 16), key.at[6]}, (uint32_t)big_endian(key.at + 1, 4), key.at[5]};
    return ARRAY_PUSH(&keys, page, error);
}

static void clean_up(void)
{
    txn_end(txn, HYPSO_ERROR_CANCELLED, NULL);
    fixture_close(&fixture);
}

static void make_store(void)
{
    fixture_open(&fixture, 1, 0);
    for (const struct write *write = WRITES; write->in_base; write++)
        REQUIRE(write->run(fixture.store, &failure) == HYPSO_OK);
    REQUIRE(txn_begin_write(fixture.store, 0, &txn, &failure) == HYPSO_OK);
    struct scan_progress progress = {0};
    const struct catalog *catalog = txn_catalog(txn);
    for (size_t i = 0; i < catalog->entries.count; i++)
        REQUIRE(!scan_layer(txn, &catalog->entries.items[i], &progress, note_key, NULL, &failure));
    atexit(clean_up);
}

static void overwrite(struct buffer *page, size_t at, const void *data, size_t size)
{
    memcpy(page->data + at, data, MIN(size, page->size - at));
}

/* Each edit is a kind, an offset and a value. Offsets count from the start or from the end. */
static void edit(struct buffer *page, struct scanner edits)
{
    static const double DOUBLES[] = {NAN, INFINITY, -INFINITY, 0, -1, 1e-300, 1e300, 4e18};
    static const uint8_t HUGE_VARINT[] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 1};
    while (edits.left >= 4 && page->size > 1) {
        unsigned kind = take_u8(&edits);
        size_t at = take_u16(&edits) % page->size;
        uint8_t value = take_u8(&edits);
        at = kind & 0x80 ? page->size - 1 - at : at;
        if (kind % 8 == 3) {
            overwrite(page, at, &DOUBLES[value % COUNT_OF(DOUBLES)], sizeof(double));
        } else if (kind % 8 == 4) {
            overwrite(page, at, HUGE_VARINT + value % 10, 10 - value % 10U);
        } else if (kind % 8 == 5) {
            memmove(page->data + at, page->data + at + 1, --page->size - at);
        } else if (kind % 8 == 6) {
            put_u8(page, 0);
            memmove(page->data + at + 1, page->data + at, page->size - 1 - at);
            page->data[at] = value;
        } else if (kind % 8 == 7) {
            page->size = at + 1;
        } else {
            page->data[at] = kind % 8 ? page->data[at] + value : value;
        }
    }
}

/* A layer may claim to be vast, and then takes long without being wrong. */
static int patience;

static hypso_status tire(void)
{
    return --patience > 0 ? HYPSO_OK : HYPSO_ERROR_CANCELLED;
}

static bool go_on(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)context, (void)stage, (void)done, (void)total;
    return tire() == HYPSO_OK;
}

static hypso_status take_fact(void *context, const hypso_fact *fact, hypso_error *error)
{
    (void)context, (void)fact, (void)error;
    return tire();
}

static hypso_status take_file(void *context, const hypso_source_file *file, hypso_error *error)
{
    (void)context, (void)error;
    REQUIRE(strlen(file->path) < SIZE_MAX);
    return tire();
}

static hypso_status take_object(void *context, const hypso_object *object, hypso_error *error)
{
    (void)context, (void)object, (void)error;
    return tire();
}

static hypso_status take_neighbour(void *context, const hypso_object *object, double distance,
                                   hypso_error *error)
{
    (void)distance;
    return take_object(context, object, error);
}

static hypso_status take_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    (void)context, (void)triangles, (void)count, (void)error;
    return tire();
}

static hypso_status take_area(void *context, const hypso_observer *observer,
                              const hypso_viewshed_summary *summary, hypso_error *error)
{
    (void)context, (void)observer, (void)summary, (void)error;
    return tire();
}

static hypso_status take_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)context, (void)tile, (void)error;
    patience -= 100;
    return tire();
}

static void query(hypso_layer *layer, unsigned which)
{
    const hypso_control control = {sizeof control, 1, go_on, NULL};
    const hypso_point points[] = {{15, 20}, {310, 470}, {700, 100}, {1900, 900}};
    double heights[COUNT_OF(points)];
    hypso_nearest_options nearest = HYPSO_NEAREST_DEFAULTS;
    nearest.at[0] = nearest.at[1] = 300;
    nearest.count = 5;
    patience = 1000;
    if (which == 0 && kind_of(layer)->check)
        kind_of(layer)->check(layer, &control, &failure);
    if (which == 1) {
        hypso_layer_facts(layer, take_fact, NULL, &failure);
        hypso_layer_staleness(layer, &(hypso_staleness)HYPSO_STALENESS_INIT, &failure);
        struct extreme extremes[3];
        if (layer->kind == HYPSO_LAYER_PATCHES)
            extremes_read(layer, GRID_BITS, extremes, COUNT_OF(extremes), &failure);
        hypso_elevations(layer, NULL, points, COUNT_OF(points), heights, &failure);
        uint32_t files[COUNT_OF(points)];
        hypso_source_files_at(layer, points, COUNT_OF(points), files, &failure);
        hypso_source_files(layer, 1, UINT32_MAX, take_file, NULL, &failure);
        hypso_los_options sight = HYPSO_LOS_DEFAULTS;
        hypso_los_result result = HYPSO_LOS_RESULT_INIT;
        sight.from = points[1];
        sight.to = points[2];
        sight.control = &control;
        hypso_los(layer, &sight, &result, &failure);
    }
    if (which == 2 && kind_of(layer)->triangles)
        kind_of(layer)->triangles(layer, (hypso_box){0, 0, 600, 600}, take_triangles, NULL,
                                  &failure);
    if (which == 3) {
        hypso_objects_nearest(layer, &nearest, take_neighbour, NULL, &failure);
        hypso_objects_window(layer, NULL, take_object, NULL, &failure);
        const hypso_raster_sink sink = {.size = sizeof sink, .write = take_tile};
        hypso_viewshed_options view = HYPSO_VIEWSHED_DEFAULTS;
        view.observer = (hypso_point){50, 50};
        view.radius = 900;
        view.control = &control;
        if (layer->kind == HYPSO_LAYER_TIN)
            hypso_viewshed(layer, &view, &sink, NULL, &failure);
        hypso_viewsheds_list(layer, take_area, NULL, &failure);
        hypso_viewsheds_read(layer, "1", &sink, &control, &failure);
    }
}

static void attach_and_query(const char *name, unsigned which)
{
    hypso_layer *layer;
    if (layer_attach(txn, name, &layer, &failure) == HYPSO_OK)
        query(layer, which);
    hypso_layer_close(layer);
}

static void spoil_description(struct catalog_entry *entry, unsigned which, struct scanner edits)
{
    struct buffer original = entry->description;
    entry->description = (struct buffer){0};
    put_bytes(&entry->description, original.data, original.size);
    edit(&entry->description, edits);
    attach_and_query(entry->name, which);
    buffer_free(&entry->description);
    entry->description = original;
}

static void spoil_page(const char *name, struct page_key key, unsigned which, struct scanner edits)
{
    struct page_bytes original;
    struct buffer page = {0};
    REQUIRE(txn_get(txn, key, &original, &failure) == HYPSO_OK);
    put_bytes(&page, original.data, original.size);
    edit(&page, edits);
    size_t guarded = original.guarded == original.size ? page.size : original.guarded;
    REQUIRE(!txn_put(txn, key, page.data, page.size, MIN(guarded, page.size), &failure));
    attach_and_query(name, which);
    REQUIRE(!txn_put(txn, key, original.data, original.size, original.guarded, &failure));
    buffer_free(&page);
    free(original.copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!txn)
        make_store();
    struct scanner in = scanner_of(data, size);
    struct catalog *catalog = txn_catalog(txn);
    struct catalog_entry *entry = &catalog->entries.items[take_u8(&in) % catalog->entries.count];
    uint64_t page = take_u8(&in) % (entry->pages + 1);
    unsigned which = take_u8(&in) % 4;
    if (page == 0)
        spoil_description(entry, which, in);
    for (size_t i = 0; page > 0; i++)
        if (keys.items[i].layer == entry->id && --page == 0)
            spoil_page(entry->name, keys.items[i], which, in);
    return 0;
}
