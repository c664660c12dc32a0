#include "engine/pmr/table.h"

/* A page ends early after this many bytes, so that large objects are read few at a time. */
enum { FULL_PAGE_BYTES = 1 << 17 };

void object_encode(const hypso_object *object, struct buffer *out)
{
    put_varint(out, object->id);
    put_varint(out, object->type);
    put_u8(out, (uint8_t)object->dimensions);
    put_varint(out, object->part_count);
    for (size_t part = 0; part < object->part_count; part++)
        put_varint(out, object->part_ends[part] - part_start(object, part));
    put_bytes(out, object->coordinates, object->point_count * object->dimensions * sizeof(double));
    put_blob(out, object->attributes, object->attributes ? strlen(object->attributes) + 1 : 0);
    put_bytes(out, object->data, object->data_size);
}

static bool has_sound_shape(const struct pmr *pmr, const hypso_object *object)
{
    if (object->dimensions < pmr->header.dimensions || object->dimensions > HYPSO_MOST_DIMENSIONS ||
        object->part_count == 0)
        return false;
    if (object->type == HYPSO_OBJECT_TRIANGLE || object_is_custom(object))
        return object->part_count == 1 && object->point_count == (object_is_custom(object) ? 2 : 3);
    return object->type >= HYPSO_OBJECT_POINT && object->type <= HYPSO_OBJECT_POLYGON;
}

static hypso_status take_geometry(struct pmr *pmr, struct scanner *in, hypso_object *object,
                                  hypso_error *error)
{
    struct outline *room = &pmr->decoded;
    object->part_count = take_varint(in);
    in->failed |= object->part_count > in->left;
    if (in->failed)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&room->part_ends, object->part_count, error));
    for (size_t part = 0; part < object->part_count; part++) {
        uint64_t size = take_varint(in);
        in->failed |= size == 0 || size > in->left;
        room->part_ends.items[part] = object->point_count += size;
    }
    size_t numbers = object->point_count * object->dimensions;
    in->failed |= object->point_count > in->left || !has_sound_shape(pmr, object);
    const uint8_t *bytes = in->failed ? NULL : take_bytes(in, numbers * sizeof(double));
    if (!bytes)
        return HYPSO_OK;
    pmr->points += object->point_count;
    TRY(ARRAY_RESERVE(&room->coordinates, numbers, error));
    object->coordinates = memcpy(room->coordinates.items, bytes, numbers * sizeof(double));
    object->part_ends = room->part_ends.items;
    for (size_t i = 0; i < numbers; i++)
        in->failed |= !(fabs(object->coordinates[i]) <= PMR_LARGEST_COORDINATE);
    return HYPSO_OK;
}

hypso_status object_decode(struct pmr *pmr, struct scanner in, hypso_object *object,
                           hypso_error *error)
{
    *object = (hypso_object){.size = sizeof *object, .id = take_varint(&in)};
    object->type = (uint32_t)take_varint(&in);
    object->dimensions = take_u8(&in);
    TRY(take_geometry(pmr, &in, object, error));
    const struct scanner text = take_blob(&in);
    if (in.failed || object->id > INT64_MAX || (text.left > 0 && text.at[text.left - 1] != 0))
        return layer_damaged(pmr->layer, "an object is malformed", error);
    object->attributes = text.left > 0 ? (const char *)text.at : NULL;
    if (in.left == 0)
        return HYPSO_OK;
    pmr->data.size = 0;
    put_bytes(&pmr->data, in.at, in.left);
    object->data = pmr->data.data;
    object->data_size = in.left;
    return buffer_status(&pmr->data, error);
}

static struct code row_of(uint64_t slot)
{
    return (struct code){slot, PMR_SLOT_BITS};
}

hypso_status table_fetch(struct pmr *pmr, uint64_t slot, hypso_object *object, hypso_error *error)
{
    struct node row;
    TRY(tree_retrieve(&pmr->table, row_of(slot), &row, error));
    if (!row.data)
        return layer_damaged(pmr->layer, "an object is missing", error);
    return object_decode(pmr, scanner_of(row.data, row.size), object, error);
}

hypso_status table_put(struct pmr *pmr, uint64_t slot, const void *encoded, size_t size,
                       hypso_error *error)
{
    if (slot >> PMR_SLOT_BITS)
        return FAIL(error, HYPSO_ERROR_LIMIT, "layer '%s' has taken all the objects that it can",
                    pmr->layer->name);
    pmr->header.count++;
    pmr->header.slot_limit = MAX(pmr->header.slot_limit, slot + 1);
    return tree_insert(&pmr->table, row_of(slot), encoded, size, error);
}

hypso_status table_append(struct pmr *pmr, const void *encoded, size_t size, uint64_t *slot,
                          hypso_error *error)
{
    const uint64_t rows = 1 << PMR_TABLE_PAGE_BITS;
    *slot = pmr->header.slot_limit;
    if (pmr->last_page_bytes + size > FULL_PAGE_BYTES)
        *slot = (*slot + rows - 1) / rows * rows;
    pmr->last_page_bytes = size + (*slot % rows ? pmr->last_page_bytes : 0);
    return table_put(pmr, *slot, encoded, size, error);
}

hypso_status table_erase(struct pmr *pmr, uint64_t slot, hypso_error *error)
{
    pmr->header.count--;
    return tree_delete(&pmr->table, row_of(slot), error);
}

struct table_scan {
    table_row_fn *visit;
    void *context;
};

static hypso_status visit_row(void *context, const struct node *node, enum tree_turn *turn,
                              hypso_error *error)
{
    const struct table_scan *scan = context;
    if (!node->data)
        return HYPSO_OK;
    *turn = TREE_SKIP;
    return scan->visit(scan->context, (uint64_t)node->code.morton,
                       scanner_of(node->data, node->size), error);
}

hypso_status table_scan(struct pmr *pmr, table_row_fn *visit, void *context, hypso_error *error)
{
    struct table_scan scan = {visit, context};
    return tree_walk(&pmr->table, CODE_ROOT, visit_row, &scan, error);
}
