/* Stands in for libFuzzer: runs a target on each file in the folders or files given. */
#include "tests/fuzz/fuzz.h"

#include <ftw.h>

static size_t replayed;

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
