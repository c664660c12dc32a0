/* PMTiles 3. The file is the header and the root directory in its first 16 KiB, then the tiles as
 * they come, then the leaf directories and the metadata. So only the first and the last part wait
 * for the end.
 *
 * Meanwhile PATH.journal holds a `struct archive_state`, and after it an entry for each tile. */
#include "storage/base/hash_map.h"
#include "tools/io/tiles/tile_order.h"
#include "tools/io/tiles/tile_writer.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { HEADER_BYTES = 127, TILES_START = 16384 };
enum { COMPRESSION_NONE = 1, COMPRESSION_GZIP = 2, TYPE_PNG = 2 };

/* The root has room for this many pointers to leaves, however badly they compress. */
enum { MIN_LEAF_ENTRIES = 4096, MAX_LEAVES = 900 };

/* Tiles that repeat, such as the sea's, are small. So many of those are remembered. */
enum { MAX_SHARED_BYTES = 4096, MAX_SHARED_TILES = 1 << 15 };

struct archive_state {
    struct tile_progress progress;
    uint64_t tiles, contents, bytes;
};

struct journal_entry {
    uint64_t id, offset;
    uint32_t size, checksum;
};

struct shared_tile {
    uint64_t key, value; /* its size and checksum; its offset plus 1 */
};

struct pmtiles {
    struct tile_writer writer;
    struct partial_archive archive;
    char journal_path[PATH_MAX];
    int journal;
    struct archive_state state;
    HASH_MAP(struct shared_tile) shared;
};

static hypso_status refuse(const struct pmtiles *file, hypso_error *error)
{
    return FAIL_SYSTEM(error, "write", file->archive.path);
}

static uint64_t entry_offset(uint64_t tile)
{
    return sizeof(struct archive_state) + tile * sizeof(struct journal_entry);
}

static uint64_t content_key(struct journal_entry entry)
{
    return (uint64_t)entry.size << 32 | entry.checksum;
}

static hypso_status remember(struct pmtiles *file, struct journal_entry entry, hypso_error *error)
{
    if (entry.size > MAX_SHARED_BYTES || file->shared.table.count == MAX_SHARED_TILES)
        return HYPSO_OK;
    TRY(HASH_RESERVE(&file->shared, 1, error));
    HASH_ADD(&file->shared, &(uint64_t){content_key(entry)})->value = entry.offset + 1;
    return HYPSO_OK;
}

static hypso_status put(struct tile_writer *writer, struct tile_address address, const void *data,
                        size_t size, hypso_error *error)
{
    struct pmtiles *file = (struct pmtiles *)writer;
    struct archive_state *state = &file->state;
    struct journal_entry entry = {tile_id(address), state->bytes, (uint32_t)size,
                                  size <= MAX_SHARED_BYTES ? (uint32_t)crc32_z(0, data, size) : 0};
    const struct shared_tile *alike = HASH_FIND(&file->shared, &(uint64_t){content_key(entry)});
    uint8_t earlier[MAX_SHARED_BYTES];
    if (alike && read_at(file->archive.file, earlier, size, TILES_START + alike->value - 1) &&
        memcmp(earlier, data, size) == 0) {
        entry.offset = alike->value - 1;
    } else {
        if (!write_at(file->archive.file, data, size, TILES_START + state->bytes))
            return refuse(file, error);
        state->bytes += size;
        state->contents++;
    }
    if (!write_at(file->journal, &entry, sizeof entry, entry_offset(state->tiles++)))
        return refuse(file, error);
    return remember(file, entry, error);
}

static hypso_status save(struct tile_writer *writer, struct tile_progress progress,
                         hypso_error *error)
{
    struct pmtiles *file = (struct pmtiles *)writer;
    file->state.progress = progress;
    if (fdatasync(file->archive.file) != 0 || fdatasync(file->journal) != 0 ||
        !write_at(file->journal, &file->state, sizeof file->state, 0) ||
        fdatasync(file->journal) != 0)
        return refuse(file, error);
    file->archive.is_saved = true;
    return HYPSO_OK;
}

typedef hypso_status journal_entry_fn(void *context, struct journal_entry entry,
                                      hypso_error *error);

static hypso_status visit_entries(const struct pmtiles *file, journal_entry_fn *visit,
                                  void *context, hypso_error *error)
{
    struct journal_entry entries[1024];
    for (uint64_t first = 0; first < file->state.tiles; first += COUNT_OF(entries)) {
        const size_t count = MIN(file->state.tiles - first, COUNT_OF(entries));
        if (!read_at(file->journal, entries, count * sizeof *entries, entry_offset(first)))
            return FAIL_SYSTEM(error, "read", file->journal_path);
        for (size_t i = 0; i < count; i++)
            TRY(visit(context, entries[i], error));
    }
    return HYPSO_OK;
}

/* `run` counts the tiles from `id` on that have this content; 0 points to a leaf. */
struct directory_entry {
    uint64_t id, offset;
    uint32_t size, run;
};

typedef ARRAY(struct directory_entry) tile_directory;

/* Column by column. An offset of 0 stands for "right after the entry before". */
static hypso_status pack_directory(const tile_directory *directory, char **data, size_t *size,
                                   hypso_error *error)
{
    const struct directory_entry *entries = directory->items;
    struct buffer out = {0};
    put_varint(&out, directory->count);
    for (size_t i = 0; i < directory->count; i++)
        put_varint(&out, entries[i].id - (i ? entries[i - 1].id : 0));
    for (size_t i = 0; i < directory->count; i++)
        put_varint(&out, entries[i].run);
    for (size_t i = 0; i < directory->count; i++)
        put_varint(&out, entries[i].size);
    for (size_t i = 0; i < directory->count; i++) {
        const bool follows = i && entries[i].offset == entries[i - 1].offset + entries[i - 1].size;
        put_varint(&out, follows ? 0 : entries[i].offset + 1);
    }
    *data = (char *)out.data;
    *size = out.size;
    TRY(buffer_status(&out, error));
    return tile_gzip(data, size, error);
}

struct archive_index {
    const struct pmtiles *file;
    size_t leaf_entries;
    tile_directory leaf, root;
    uint64_t entries, leaf_bytes;
    char *packed; /* the last thing that was compressed */
    size_t packed_size;
};

static hypso_status pack(struct archive_index *index, const tile_directory *directory,
                         hypso_error *error)
{
    free(index->packed);
    return pack_directory(directory, &index->packed, &index->packed_size, error);
}

static uint64_t leaves_start(const struct pmtiles *file)
{
    return TILES_START + file->state.bytes;
}

static hypso_status write_packed(const struct archive_index *index, uint64_t offset,
                                 hypso_error *error)
{
    const struct pmtiles *file = index->file;
    return write_at(file->archive.file, index->packed, index->packed_size, offset)
               ? HYPSO_OK
               : refuse(file, error);
}

static hypso_status end_leaf(struct archive_index *index, hypso_error *error)
{
    TRY(pack(index, &index->leaf, error));
    TRY(write_packed(index, leaves_start(index->file) + index->leaf_bytes, error));
    const struct directory_entry pointer = {index->leaf.items[0].id, index->leaf_bytes,
                                            (uint32_t)index->packed_size, 0};
    index->leaf_bytes += index->packed_size;
    index->leaf.count = 0;
    return ARRAY_PUSH(&index->root, pointer, error);
}

static hypso_status index_entry(void *context, struct journal_entry entry, hypso_error *error)
{
    struct archive_index *index = context;
    struct directory_entry *last =
        index->leaf.count ? &index->leaf.items[index->leaf.count - 1] : NULL;
    if (last && last->offset == entry.offset && last->id + last->run == entry.id &&
        last->run < UINT32_MAX) {
        last->run++;
        return HYPSO_OK;
    }
    if (index->leaf.count == index->leaf_entries)
        TRY(end_leaf(index, error));
    index->entries++;
    return ARRAY_PUSH(&index->leaf,
                      ((struct directory_entry){entry.id, entry.offset, entry.size, 1}), error);
}

/* The tiles' entries are the root themselves if they fit there. */
static hypso_status write_directories(struct archive_index *index, hypso_error *error)
{
    TRY(visit_entries(index->file, index_entry, index, error));
    TRY(pack(index, &index->leaf, error));
    if (index->root.count > 0 || index->packed_size > TILES_START - HEADER_BYTES) {
        TRY(end_leaf(index, error));
        TRY(pack(index, &index->root, error));
    }
    return write_packed(index, HEADER_BYTES, error);
}

static void put_degrees(struct buffer *out, const json_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put_u32(out,
                (uint32_t)(int32_t)lround(json_number_value(json_array_get(numbers, i)) * 1e7));
}

static hypso_status write_header(struct archive_index *index, size_t root_size, const json_t *layer,
                                 hypso_error *error)
{
    const struct pmtiles *file = index->file;
    const uint64_t leaves = leaves_start(file);
    const uint64_t places[][2] = {{HEADER_BYTES, root_size},
                                  {leaves + index->leaf_bytes, index->packed_size},
                                  {leaves, index->leaf_bytes},
                                  {TILES_START, file->state.bytes}};
    const uint64_t counts[] = {file->state.tiles, index->entries, file->state.contents};
    const bool is_clustered = true;
    const uint8_t kinds[] = {is_clustered,
                             COMPRESSION_GZIP,
                             COMPRESSION_NONE,
                             TYPE_PNG,
                             (uint8_t)json_integer_value(json_object_get(layer, "minzoom")),
                             (uint8_t)json_integer_value(json_object_get(layer, "maxzoom"))};
    const json_t *centre = json_object_get(layer, "center");
    struct buffer out = {0};
    put_bytes(&out, "PMTiles\3", 8);
    put_bytes(&out, places, sizeof places);
    put_bytes(&out, counts, sizeof counts);
    put_bytes(&out, kinds, sizeof kinds);
    put_degrees(&out, json_object_get(layer, "bounds"), 4);
    put_u8(&out, (uint8_t)json_integer_value(json_array_get(centre, 2)));
    put_degrees(&out, centre, 2);
    hypso_status status = buffer_status(&out, error);
    if (status == HYPSO_OK &&
        (!write_at(file->archive.file, out.data, out.size, 0) ||
         ftruncate(file->archive.file, (off_t)(places[1][0] + places[1][1])) != 0))
        status = refuse(file, error);
    buffer_free(&out);
    return status;
}

static hypso_status write_index(struct archive_index *index, const json_t *layer,
                                hypso_error *error)
{
    TRY(write_directories(index, error));
    const size_t root_size = index->packed_size;
    free(index->packed);
    index->packed = json_dumps(layer, JSON_COMPACT | JSON_REAL_PRECISION(12));
    if (!index->packed)
        return FAIL_MEMORY(error);
    index->packed_size = strlen(index->packed);
    TRY(tile_gzip(&index->packed, &index->packed_size, error));
    TRY(write_packed(index, leaves_start(index->file) + index->leaf_bytes, error));
    return write_header(index, root_size, layer, error);
}

static hypso_status finish(struct tile_writer *writer, const json_t *layer, hypso_error *error)
{
    struct pmtiles *file = (struct pmtiles *)writer;
    struct archive_index index = {
        file, .leaf_entries = MAX(MIN_LEAF_ENTRIES, file->state.tiles / MAX_LEAVES + 1)};
    const hypso_status status = write_index(&index, layer, error);
    ARRAY_FREE(&index.leaf);
    ARRAY_FREE(&index.root);
    free(index.packed);
    TRY(status);
    TRY(partial_archive_publish(&file->archive, error));
    unlink(file->journal_path);
    return HYPSO_OK;
}

static void close_archive(struct tile_writer *writer)
{
    struct pmtiles *file = (struct pmtiles *)writer;
    if (file->journal >= 0 && !file->archive.is_saved)
        unlink(file->journal_path);
    if (file->journal >= 0)
        close(file->journal);
    partial_archive_close(&file->archive);
    HASH_FREE(&file->shared);
    free(file);
}

static bool holds_bytes(int file, uint64_t size)
{
    struct stat about;
    return fstat(file, &about) == 0 && (uint64_t)about.st_size >= size;
}

static hypso_status recall(void *file, struct journal_entry entry, hypso_error *error)
{
    return remember(file, entry, error);
}

static hypso_status resume(struct pmtiles *file, struct tile_progress *progress, hypso_error *error)
{
    struct archive_state saved;
    if (read_at(file->journal, &saved, sizeof saved, 0) &&
        saved.progress.fingerprint == progress->fingerprint &&
        holds_bytes(file->journal, entry_offset(saved.tiles)) &&
        holds_bytes(file->archive.file, TILES_START + saved.bytes)) {
        file->state = saved;
        file->archive.is_saved = true;
        *progress = saved.progress;
        return visit_entries(file, recall, file, error);
    }
    /* The old state must be gone for good before the tiles that it vouches for are. */
    return ftruncate(file->journal, 0) == 0 && fdatasync(file->journal) == 0 &&
                   ftruncate(file->archive.file, 0) == 0
               ? HYPSO_OK
               : refuse(file, error);
}

hypso_status pmtiles_open(const char *path, enum tile_format format, struct tile_progress *progress,
                          struct tile_writer **writer, hypso_error *error)
{
    (void)format;
    struct pmtiles *file = malloc(sizeof *file);
    if (!file)
        return FAIL_MEMORY(error);
    *file = (struct pmtiles){{put, save, finish, close_archive}, .journal = -1};
    *writer = &file->writer;
    TRY(partial_archive_open(&file->archive, path, error));
    snprintf(file->journal_path, sizeof file->journal_path, "%s.journal", path);
    file->journal = open(file->journal_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file->journal < 0)
        return FAIL_SYSTEM(error, "write", file->journal_path);
    return resume(file, progress, error);
}
