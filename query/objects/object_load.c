#include "query/objects/object_load.h"

#include "engine/pmr/bulk.h"
#include "engine/pmr/edits.h"
#include "engine/pmr/table.h"
#include "storage/base/parallel.h"

/* Building anew costs about as much as inserting one object in INSERT_COST singly. */
enum { INSERT_COST = 8, READ_BYTES = 1 << 18, REPORT_EVERY = 1 << 12 };

/* An ordinary change decodes a few leaves' worth of references. */
enum { CROWDED_LEAVES = 64 };

struct rebuild {
    struct object_load *load;
    struct pmr_header space; /* gives the keys */
    struct sorter objects;
};

void object_load_init(struct object_load *load, struct pmr *pmr, const hypso_control *control)
{
    *load = (struct object_load){.pmr = pmr, .control = control};
    load->waiting_ids = number_set_within(pmr->layer->store->options.memory / 16);
    id_index_open(&load->ids, pmr->layer);
    spool_init(&load->waiting, pmr->layer->store->path, pmr->layer->store->options.memory / 8);
}

hypso_status object_load_close(struct object_load *load, hypso_status status, hypso_error *error)
{
    spool_clear(&load->waiting);
    buffer_free(&load->encoded);
    ARRAY_FREE(&load->removed);
    number_set_free(&load->waiting_ids);
    return id_index_close(&load->ids, status, error);
}

void note_object(struct pmr *pmr, const hypso_object *object)
{
    hypso_bounds bounds;
    object_bounds(object, &bounds);
    bounds_include(&pmr->header.bounds, bounds.low, bounds.high, pmr->header.dimensions);
    pmr->header.id_limit = MAX(pmr->header.id_limit, object->id + 1);
    if (object->dimensions > 2) {
        pmr->layer->lowest = fmin(pmr->layer->lowest, bounds.low[2]);
        pmr->layer->highest = fmax(pmr->layer->highest, bounds.high[2]);
    }
}

hypso_status object_load_add(struct object_load *load, const hypso_object *object,
                             hypso_error *error)
{
    struct buffer *out = &load->encoded;
    out->size = 0;
    put_u64(out, 0);
    object_encode(object, out);
    TRY(buffer_status(out, error));
    uint64_t size = out->size - sizeof size;
    memcpy(out->data, &size, sizeof size);
    TRY(spool_write(&load->waiting, out->data, out->size, error));
    load->waiting_count++;
    note_object(load->pmr, object);
    return HYPSO_OK;
}

static hypso_status visit_next(struct spool_reader *reader, table_row_fn *visit, void *context,
                               hypso_error *error)
{
    const uint8_t *bytes;
    TRY(spool_read(reader, sizeof(uint64_t), &bytes, error));
    const uint64_t size = load_u64(bytes);
    TRY(spool_read(reader, size, &bytes, error));
    return visit(context, NO_SLOT, scanner_of(bytes, size), error);
}

/* Goes on from where the reader is, until `visit` clears `goes_on`, unless that is NULL. */
static hypso_status drain(struct object_load *load, struct spool_reader *reader, const char *stage,
                          table_row_fn *visit, void *context, const bool *goes_on,
                          hypso_error *error)
{
    const uint64_t count = load->waiting_count;
    for (uint64_t i = 1; i <= count && (!goes_on || *goes_on); i++, load->waiting_count--) {
        TRY(visit_next(reader, visit, context, error));
        if (i % REPORT_EVERY == 0)
            TRY(control_report(load->control, stage, i, count, error));
    }
    return HYPSO_OK;
}

static void note_cost(struct object_load *load, uint64_t references)
{
    load->is_crowded |= references > (uint64_t)CROWDED_LEAVES * load->pmr->header.threshold;
}

struct insertion {
    struct object_load *load;
    uint64_t references, most_references; /* decoded by all, and by one */
    bool pays;
};

static hypso_status insert_object(void *context, uint64_t slot, struct scanner encoded,
                                  hypso_error *error)
{
    struct insertion *insertion = context;
    struct object_load *load = insertion->load;
    const struct pmr_header *header = &load->pmr->header;
    hypso_object object;
    struct item item;
    TRY(object_decode(load->pmr, encoded, &object, error));
    TRY(table_append(load->pmr, encoded.at, encoded.left, &slot, error));
    TRY(id_index_add(&load->ids, object.id, slot, error));
    item_describe(&item, slot, &object);
    const uint64_t before = load->pmr->references;
    TRY(pmr_insert(load->pmr, &item, error));
    const uint64_t cost = load->pmr->references - before;
    note_cost(load, cost);
    insertion->references += cost;
    insertion->most_references = MAX(insertion->most_references, cost);
    /* Once crowded leaves have cost as much as building anew would, that is the cheaper way. */
    insertion->pays =
        !load->is_crowded ||
        insertion->references <= 2 * insertion->most_references + header->count * header->threshold;
    return HYPSO_OK;
}

static hypso_status sort_object(void *context, uint64_t slot, struct scanner encoded,
                                hypso_error *error)
{
    (void)slot;
    struct rebuild *rebuild = context;
    hypso_object object;
    hypso_bounds bounds;
    TRY(object_decode(rebuild->load->pmr, encoded, &object, error));
    object_bounds(&object, &bounds);
    return sorter_add(&rebuild->objects, pmr_key(&rebuild->space, bounds.low, true), encoded.at,
                      encoded.left, error);
}

static hypso_status build_anew(struct rebuild *rebuild, struct spool_reader *reader,
                               hypso_error *error)
{
    struct object_load *load = rebuild->load;
    struct pmr *pmr = load->pmr;
    TRY(id_index_close(&load->ids, HYPSO_OK, error));
    TRY(table_scan(pmr, sort_object, rebuild, error));
    TRY(drain(load, reader, "sorting objects", sort_object, rebuild, NULL, error));
    spool_clear(&load->waiting);
    pmr_restart(pmr, &rebuild->space);
    TRY(pmr_build(pmr, &rebuild->objects, load->control, error));
    id_index_open(&load->ids, pmr->layer);
    return HYPSO_OK;
}

static hypso_status store_waiting(struct object_load *load, struct spool_reader *reader,
                                  hypso_error *error)
{
    struct pmr *pmr = load->pmr;
    const struct pmr_header *header = &pmr->header;
    bool are_few = load->waiting_count <= 1 + header->count / INSERT_COST;
    struct insertion insertion = {.load = load, .pays = true};
    if (are_few && pmr_root_holds(pmr, &header->bounds))
        TRY(drain(load, reader, "inserting objects", insert_object, &insertion, &insertion.pays,
                  error));
    if (load->waiting_count == 0)
        return HYPSO_OK;
    const hypso_bounds room = are_few ? pmr_room_to_grow(pmr) : header->bounds;
    struct rebuild rebuild = {
        .load = load,
        .space = pmr_fit_root(pmr, &room, header->count + load->waiting_count),
    };
    const hypso_store *store = pmr->layer->store;
    sorter_init(&rebuild.objects, store->path, store->options.memory / 4, 0);
    hypso_status status = build_anew(&rebuild, reader, error);
    sorter_clear(&rebuild.objects);
    return status;
}

static hypso_status finish_removals(struct object_load *load, hypso_error *error)
{
    TRY(pmr_delete(load->pmr, &load->removed, error));
    load->removed.count = 0;
    return HYPSO_OK;
}

hypso_status object_load_flush(struct object_load *load, hypso_error *error)
{
    TRY(finish_removals(load, error));
    if (load->waiting_count == 0)
        return HYPSO_OK;
    struct spool_reader reader =
        spool_reader_of(&load->waiting, 0, spool_size(&load->waiting), READ_BYTES);
    hypso_status status = store_waiting(load, &reader, error);
    spool_reader_free(&reader);
    spool_clear(&load->waiting);
    number_set_free(&load->waiting_ids);
    load->waiting_count = load->waiting_id_count = 0;
    return status;
}

hypso_status object_load_require_free(struct object_load *load, uint64_t id, hypso_error *error)
{
    if (number_set_has(&load->waiting_ids, id))
        return id_in_use(load->pmr->layer, id, error);
    return id_index_require_free(&load->ids, id, error);
}

hypso_status object_load_insert(struct object_load *load, const hypso_object *object,
                                hypso_error *error)
{
    TRY(object_load_add(load, object, error));
    if (!load->is_crowded)
        return object_load_flush(load, error);
    load->waiting_id_count++;
    return number_set_add(&load->waiting_ids, object->id, NULL, error);
}

hypso_status object_load_remove(struct object_load *load, uint64_t id, hypso_error *error)
{
    struct pmr *pmr = load->pmr;
    uint64_t slot;
    hypso_object object;
    struct item item;
    TRY(id_index_find(&load->ids, id, &slot, error));
    TRY(table_fetch(pmr, slot, &object, error));
    item_describe(&item, slot, &object);
    TRY(ARRAY_PUSH(&load->removed, item, error));
    TRY(table_erase(pmr, slot, error));
    TRY(id_index_erase(&load->ids, id, error));
    if (load->is_crowded &&
        load->removed.count * sizeof item < pmr->layer->store->options.memory / 8)
        return HYPSO_OK;
    const uint64_t before = pmr->references;
    TRY(finish_removals(load, error));
    note_cost(load, pmr->references - before);
    return HYPSO_OK;
}
