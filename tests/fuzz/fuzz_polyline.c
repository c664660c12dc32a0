/* Lists of locations, as pairs and as polylines. */
#include "tests/fuzz/fuzz.h"
#include "tools/serve/locations.h"

enum { MOST = 40, LETTERS_PER_STEP = 7 };

static void require_on_globe(const location_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        REQUIRE(fabs(list->items[i].x) <= 180 && fabs(list->items[i].y) <= 90);
}

static char *encode_step(char *out, double from, double to)
{
    const long step = lround(to * 1e5) - lround(from * 1e5);
    long code = step < 0 ? -2 * step - 1 : 2 * step;
    for (; code >= 32; code /= 32)
        *out++ = (char)(code % 32 + 95);
    *out++ = (char)(code + 63);
    return out;
}

static void require_round_trip(const location_list *list)
{
    char text[MOST * 2 * LETTERS_PER_STEP + 5] = "enc:";
    char *out = text + 4;
    hypso_point last = {0, 0};
    for (size_t i = 0; i < list->count; last = list->items[i++])
        out = encode_step(encode_step(out, last.y, list->items[i].y), last.x, list->items[i].x);
    location_list again = {0};
    REQUIRE(locations_parse(text, MOST, &again, NULL) == HYPSO_OK && again.count == list->count);
    for (size_t i = 0; i < list->count; i++)
        REQUIRE(fabs(again.items[i].x - list->items[i].x) < 0.51e-5 &&
                fabs(again.items[i].y - list->items[i].y) < 0.51e-5);
    free(again.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    location_list list = {0};
    hypso_error error;
    if (locations_parse(text, MOST, &list, &error) == HYPSO_OK) {
        REQUIRE(list.count >= 1 && list.count <= MOST);
        require_on_globe(&list);
        require_round_trip(&list);
        if (locations_resample(&list, 2 + size % 9, size % 2 ? 0 : 1 / 298.0, &error) == HYPSO_OK)
            REQUIRE(list.count == 2 + size % 9);
        require_on_globe(&list);
    }
    free(list.items);
    free(text);
    return 0;
}
