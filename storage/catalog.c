#include "storage/catalog.h"

void catalog_encode(const struct catalog *catalog, struct buffer *out)
{
    put_u32(out, catalog->format);
    put_u32(out, catalog->generation);
    put_u32(out, catalog->next_id);
    for (size_t i = 0; i < catalog->entries.count; i++) {
        const struct catalog_entry *entry = &catalog->entries.items[i];
        put_text(out, entry->name);
        put_u32(out, entry->id);
        put_u32(out, entry->revision);
        put_u64(out, entry->pages);
        put_u64(out, entry->bytes);
        put_blob(out, entry->description.data, entry->description.size);
    }
}

static hypso_status decode_entry(struct scanner *in, struct catalog *catalog, uint32_t *largest_id,
                                 hypso_error *error)
{
    struct catalog_entry entry = {0};
    const char *name = take_text(in);
    entry.id = take_u32(in);
    entry.revision = take_u32(in);
    entry.pages = take_u64(in);
    entry.bytes = take_u64(in);
    struct scanner description = take_blob(in);
    in->failed |= strlen(name) > MAX_LAYER_NAME || entry.id >= catalog->next_id;
    size_t count = catalog->entries.count;
    in->failed |= entry.id <= *largest_id && catalog_find_id(catalog, entry.id);
    *largest_id = MAX(*largest_id, entry.id);
    if (in->failed)
        return HYPSO_OK;
    memcpy(entry.name, name, strlen(name) + 1);
    TRY(ARRAY_PUSH(&catalog->entries, entry, error));
    struct buffer *copy = &catalog->entries.items[count].description;
    put_bytes(copy, description.at, description.left);
    return buffer_status(copy, error);
}

hypso_status catalog_decode(const hypso_store *store, struct scanner in, struct catalog *catalog,
                            hypso_error *error)
{
    uint32_t version = take_u32(&in);
    if (version > FORMAT_VERSION)
        return FAIL(error, HYPSO_ERROR_FORMAT,
                    "%s has format version %u, and this hypso reads up to %d; upgrade hypso",
                    store->path, version, FORMAT_VERSION);
    catalog->format = version;
    catalog->generation = take_u32(&in);
    catalog->next_id = take_u32(&in);
    for (uint32_t largest_id = 0; in.left > 0 && !in.failed;)
        TRY(decode_entry(&in, catalog, &largest_id, error));
    if (version == 0 || in.failed)
        return FAIL_DAMAGED(error, store, "its catalog is malformed");
    return HYPSO_OK;
}

void catalog_free(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->entries.count; i++)
        buffer_free(&catalog->entries.items[i].description);
    ARRAY_FREE(&catalog->entries);
}

struct catalog_entry *catalog_find(const struct catalog *catalog, const char *name)
{
    for (size_t i = 0; i < catalog->entries.count; i++)
        if (strcmp(catalog->entries.items[i].name, name) == 0)
            return &catalog->entries.items[i];
    return NULL;
}

struct catalog_entry *catalog_find_id(const struct catalog *catalog, uint32_t id)
{
    for (size_t i = 0; i < catalog->entries.count; i++)
        if (catalog->entries.items[i].id == id)
            return &catalog->entries.items[i];
    return NULL;
}

static bool is_printable_utf8(const unsigned char *text)
{
    static const uint32_t least[] = {0x20, 0xa0, 0x800, 0x10000};
    while (*text) {
        uint32_t point = *text++;
        unsigned more = point >= 0xf0 ? 3 : point >= 0xe0 ? 2 : point >= 0xc0 ? 1 : 0;
        if (more == 0 ? point >= 0x7f : point >= 0xf8)
            return false;
        point &= more ? 0x3fU >> more : 0x7fU;
        for (unsigned i = 0; i < more; i++, text++) {
            if ((*text & 0xc0) != 0x80)
                return false;
            point = point << 6 | (*text & 0x3fU);
        }
        if (point < least[more] || point > 0x10ffff || (point >= 0xd800 && point < 0xe000))
            return false;
    }
    return true;
}

hypso_status catalog_add(struct catalog *catalog, const char *name, struct catalog_entry **entry,
                         hypso_error *error)
{
    size_t length = name ? strlen(name) : 0;
    if (length == 0 || length > MAX_LAYER_NAME || !is_printable_utf8((const unsigned char *)name))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "a layer's name must be 1 to %d bytes of printable UTF-8", MAX_LAYER_NAME);
    if (catalog_find(catalog, name))
        return FAIL(error, HYPSO_ERROR_EXISTS,
                    "there is already a layer named '%s'; choose another name, or drop that layer",
                    name);
    struct catalog_entry added = {.id = catalog->next_id};
    memcpy(added.name, name, length + 1);
    TRY(ARRAY_PUSH(&catalog->entries, added, error));
    catalog->next_id++;
    *entry = &catalog->entries.items[catalog->entries.count - 1];
    return HYPSO_OK;
}

void catalog_remove(struct catalog *catalog, struct catalog_entry *entry)
{
    buffer_free(&entry->description);
    const struct catalog_entry *last = &catalog->entries.items[--catalog->entries.count];
    memmove(entry, entry + 1, (size_t)(last - entry) * sizeof *entry);
}
