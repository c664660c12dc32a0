#include "query/objects/object_load.h"

#include "engine/pmr/bulk.h"
#include "engine/pmr/edits.h"
#include "engine/pmr/table.h"
#include "storage/base/parallel.h"

/* Building anew costs about as much as inserting one object in INSERT_COST singly. */
enum { INSERT_COST = 8, READ_BYTES = 1 << 18, REPORT_EVERY = 1 << 12 };

struct rebuild {
    struct object_load *load;
    struct pmr_header space; /* gives the keys */
    struct sorter objects;
};

void object_load_init(struct object_load *load, struct pmr *pmr, const hypso_control *control)
{
    *load = (struct object_load){.pmr = pmr, .control = control};
    id_index_open(&load->ids, pmr->layer);
    spool_init(&load->waiting, pmr->layer->store->path, pmr->layer->store->options.memory / 8);
}

hypso_status object_load_close(struct object_load *load, hypso_status status, hypso_error *error)
{
    spool_clear(&load->waiting);
    buffer_free(&load->encoded);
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

static hypso_status drain(struct object_load *load, const char *stage, table_row_fn *visit,
                          void *context, hypso_error *error)
{
    struct spool_reader reader =
        spool_reader_of(&load->waiting, 0, spool_size(&load->waiting), READ_BYTES);
    hypso_status status = HYPSO_OK;
    for (uint64_t i = 1; i <= load->waiting_count && status == HYPSO_OK; i++) {
        status = visit_next(&reader, visit, context, error);
        if (status == HYPSO_OK && i % REPORT_EVERY == 0)
            status = control_report(load->control, stage, i, load->waiting_count, error);
    }
    spool_reader_free(&reader);
    spool_clear(&load->waiting);
    load->waiting_count = 0;
    return status;
}

static hypso_status insert_object(void *context, uint64_t slot, struct scanner encoded,
                                  hypso_error *error)
{
    struct object_load *load = context;
    hypso_object object;
    struct item item;
    TRY(object_decode(load->pmr, encoded, &object, error));
    TRY(table_append(load->pmr, encoded.at, encoded.left, &slot, error));
    TRY(id_index_add(&load->ids, object.id, slot, error));
    item_describe(&item, slot, &object);
    return pmr_insert(load->pmr, &item, error);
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

static hypso_status build_anew(struct rebuild *rebuild, hypso_error *error)
{
    struct object_load *load = rebuild->load;
    struct pmr *pmr = load->pmr;
    TRY(id_index_close(&load->ids, HYPSO_OK, error));
    TRY(table_scan(pmr, sort_object, rebuild, error));
    TRY(drain(load, "sorting objects", sort_object, rebuild, error));
    pmr_restart(pmr, &rebuild->space);
    TRY(pmr_build(pmr, &rebuild->objects, load->control, error));
    id_index_open(&load->ids, pmr->layer);
    return HYPSO_OK;
}

hypso_status object_load_flush(struct object_load *load, hypso_error *error)
{
    if (load->waiting_count == 0)
        return HYPSO_OK;
    struct pmr *pmr = load->pmr;
    const struct pmr_header *header = &pmr->header;
    bool are_few = load->waiting_count <= 1 + header->count / INSERT_COST;
    if (are_few && pmr_root_holds(pmr, &header->bounds))
        return drain(load, "inserting objects", insert_object, load, error);
    const hypso_bounds room = are_few ? pmr_room_to_grow(pmr) : header->bounds;
    struct rebuild rebuild = {
        .load = load,
        .space = pmr_fit_root(pmr, &room, header->count + load->waiting_count),
    };
    const hypso_store *store = pmr->layer->store;
    sorter_init(&rebuild.objects, store->path, store->options.memory / 4, 0);
    hypso_status status = build_anew(&rebuild, error);
    sorter_clear(&rebuild.objects);
    return status;
}
