/* The reader's side of the shared memory that carries tiles. */
#include "tools/gdal_driver/reader.h"

#include <sys/mman.h>
#include <unistd.h>

_Static_assert(READER_SLOT_SIZE >= sizeof(struct reader_tile) + HYPSO_TILE_POSTS * sizeof(double),
               "a slot holds any tile");

static hypso_status slots_open(struct tile_slots *slots, hypso_error *error)
{
    void *memory = MAP_FAILED;
    if (ftruncate(READER_SLOT_FILE, READER_ALL_SLOTS) == 0)
        memory =
            mmap(NULL, READER_ALL_SLOTS, PROT_READ | PROT_WRITE, MAP_SHARED, READER_SLOT_FILE, 0);
    if (memory == MAP_FAILED)
        return FAIL_SYSTEM(error, "share memory with", "the driver");
    slots->memory = memory;
    return HYPSO_OK;
}

void slots_close(struct tile_slots *slots)
{
    if (slots->memory)
        munmap(slots->memory, READER_ALL_SLOTS);
}

bool slots_await(struct tile_slots *slots, size_t lent)
{
    for (; slots->lent > lent; slots->lent--)
        if (getchar() == EOF)
            return false;
    return true;
}

hypso_status slots_send(struct tile_slots *slots, hypso_error *error)
{
    if (slots->filled == 0)
        return HYPSO_OK;
    TRY(reader_send(MESSAGE_TILES, NULL, slots->filled, error));
    slots->next = (slots->next + 1) % READER_SLOTS;
    slots->filled = 0;
    slots->lent++;
    return HYPSO_OK;
}

hypso_status slots_add(struct tile_slots *slots, struct reader_tile tile, size_t sample_size,
                       void **samples, hypso_error *error)
{
    if (tile.columns > HYPSO_TILE_SIDE || tile.rows > HYPSO_TILE_SIDE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the driver asked for more than a tile");
    if (!slots->memory)
        TRY(slots_open(slots, error));
    const size_t size = reader_tile_size(&tile, sample_size);
    if (size > READER_SLOT_SIZE - slots->filled)
        TRY(slots_send(slots, error));
    if (!slots_await(slots, READER_SLOTS - 1))
        return FAIL(error, HYPSO_ERROR_CANCELLED, "the driver has gone");
    uint8_t *place = slots->memory + slots->next * READER_SLOT_SIZE + slots->filled;
    memcpy(place, &tile, sizeof tile);
    *samples = place + sizeof tile;
    slots->filled += size;
    return HYPSO_OK;
}
