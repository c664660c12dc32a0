/* A catalog that decodes must encode to one that decodes the same. */
#include "storage/catalog.h"
#include "tests/fuzz/fuzz.h"

static hypso_status recode(struct scanner in, struct buffer *out)
{
    static const hypso_store STORE = {.path = "fuzzed"};
    struct catalog catalog = {0};
    hypso_status status = catalog_decode(&STORE, in, &catalog, NULL);
    for (size_t i = 0; status == HYPSO_OK && i < catalog.entries.count; i++) {
        const struct catalog_entry *entry = &catalog.entries.items[i];
        REQUIRE(catalog_find(&catalog, entry->name));
        REQUIRE(catalog_find_id(&catalog, entry->id) == entry);
    }
    catalog_encode(&catalog, out);
    catalog_free(&catalog);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer once = {0};
    struct buffer twice = {0};
    if (recode(scanner_of(data, size), &once) == HYPSO_OK) {
        REQUIRE(recode(scanner_of(once.data, once.size), &twice) == HYPSO_OK);
        REQUIRE(once.size == twice.size && memcmp(once.data, twice.data, once.size) == 0);
    }
    buffer_free(&once);
    buffer_free(&twice);
    return 0;
}
