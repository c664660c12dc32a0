/* Stands in for libFuzzer: runs a target on each file in the folders or files given, and on some
 * seeded changes to each. HYPSO_FUZZ_CHANGES sets how many. */
#include "tests/fuzz/fuzz.h"

#include "tests/support/fixture.h"

#include <ftw.h>
#include <string.h>

enum { USUAL_CHANGES = 300 };

static size_t replayed;

static void replay_changed(const uint8_t *data, size_t size)
{
    uint64_t seed = size + data[0];
    uint8_t *changed = malloc(size);
    REQUIRE(changed);
    const char *asked = getenv("HYPSO_FUZZ_CHANGES");
    const long changes = asked ? strtol(asked, NULL, 10) : USUAL_CHANGES;
    for (long i = 0; i < changes; i++) {
        memcpy(changed, data, size);
        for (int bytes = 0; bytes <= i % 3; bytes++)
            changed[random_below(&seed, (int64_t)size)] = (uint8_t)random_bits(&seed);
        LLVMFuzzerTestOneInput(changed, size);
    }
    free(changed);
}

static int replay(const char *path, const struct stat *about, int type)
{
    if (type != FTW_F)
        return 0;
    size_t size = (size_t)about->st_size;
    uint8_t *data = malloc(size ? size : 1);
    FILE *file = fopen(path, "rb");
    REQUIRE(data && file && fread(data, 1, size, file) == size);
    fclose(file);
    fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(data, size);
    if (size > 0)
        replay_changed(data, size);
    free(data);
    replayed++;
    return 0;
}

int main(int count, char **arguments)
{
    for (int i = 1; i < count; i++)
        REQUIRE(ftw(arguments[i], replay, 8) == 0);
    REQUIRE(replayed > 0);
    return 0;
}
