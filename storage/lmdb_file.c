#include "storage/lmdb_file.h"

#include "storage/base/array.h"

#include <errno.h>
#include <lmdb.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LMDB_VERSION = 1, MIN_PAGE = 4096, LARGEST_PAGE = 32768, INTEGER_KEYS = 0x08 };

#define LMDB_MAGIC 0xBEEFC0DEU

/* The previews of LMDB 1.0 are numbered from 0.9.90. */
hypso_status lmdb_require_release(hypso_error *error)
{
    int major, minor, patch;
    mdb_version(&major, &minor, &patch);
    if (major == 0 && minor == 9 && patch < 90)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_FORMAT,
                "hypso is running with LMDB %d.%d.%d, which has another file format than LMDB 0.9 "
                "and cannot read its stores; install LMDB 0.9",
                major, minor, patch);
}

/* LMDB 1.0 has a longer page header, after which comes the same mark. */
static bool is_of_later_lmdb(const hypso_store *store)
{
    enum { LATER_HEADER = 24 };
    uint32_t words[2];
    return pread(store->file, words, sizeof words, LATER_HEADER) == sizeof words &&
           words[0] == LMDB_MAGIC && words[1] > LMDB_VERSION;
}

static bool read_meta(const hypso_store *store, off_t offset, struct lmdb_meta *meta)
{
    *meta = (struct lmdb_meta){0};
    return pread(store->file, meta, sizeof *meta, offset) >= 20 && meta->magic == LMDB_MAGIC;
}

/* Gives how many of the two bear LMDB's mark. */
static int read_both(const hypso_store *store, struct lmdb_meta metas[2])
{
    int found = read_meta(store, 0, &metas[0]);
    for (off_t offset = MIN_PAGE; offset <= LARGEST_PAGE; offset *= 2)
        if (read_meta(store, offset, &metas[1]))
            return found + (metas[1].tables[0].page_size == offset);
    return found;
}

static bool is_sound(const struct lmdb_meta metas[2])
{
    for (int i = 0; i < 2; i++)
        if (metas[i].version != LMDB_VERSION || !(metas[i].page.flags & LMDB_META) ||
            metas[i].tables[LMDB_MAIN_TABLE].flags != 0 ||
            (metas[i].tables[LMDB_FREE_TABLE].flags & 0x7E) != INTEGER_KEYS)
            return false;
    return metas[0].tables[0].page_size == metas[1].tables[0].page_size;
}

hypso_status lmdb_read_metas(const hypso_store *store, struct lmdb_meta metas[2],
                             hypso_error *error)
{
    struct lmdb_meta before[2];
    int found = read_both(store, metas);
    do {
        memcpy(before, metas, sizeof before);
        found = found ? read_both(store, metas) : 0;
    } while (memcmp(before, metas, sizeof before) != 0);
    /* Measured last: a writer extends the file before it updates a meta page. */
    struct stat file;
    if (fstat(store->file, &file) != 0)
        return store_status(store, errno, error);
    if (found == 0 && is_of_later_lmdb(store))
        return FAIL(error, HYPSO_ERROR_FORMAT,
                    "%s was written with LMDB 1.0 or later, which has another file format than the "
                    "LMDB 0.9 that hypso uses; load its data again",
                    store->path);
    if (found == 0 || (metas[0].tables[1].flags && metas[1].tables[1].flags))
        return FAIL(error, HYPSO_ERROR_FORMAT, "%s is not a hypso store%s", store->path,
                    S_ISDIR(file.st_mode) ? ": it is a folder"
                    : file.st_size == 0   ? ": it is empty"
                                          : "");
    if (found < 2 && file.st_size < LMDB_META_PAGES * MIN_PAGE)
        return FAIL_DAMAGED(error, store, "the file is truncated");
    if (found < 2 || !is_sound(metas))
        return FAIL_DAMAGED(error, store, "its header is unreadable");
    if (MAX(metas[0].last_page, metas[1].last_page) >=
        (uint64_t)file.st_size / metas[0].tables[0].page_size)
        return FAIL_DAMAGED(error, store, "the file is truncated");
    return HYPSO_OK;
}
