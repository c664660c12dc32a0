/* The process that reads a store for the GDAL driver. LMDB dies of a signal on some damage, and
 * lets a process open a file only once, so neither may happen in the driver's host. */
#ifndef TOOLS_GDAL_DRIVER_READER_H
#define TOOLS_GDAL_DRIVER_READER_H

#include "storage/base/bytes.h"
#include "tools/gdal_driver/protocol.h"
#include "tools/io/base/json.h"

/* See protocol.h. */
struct tile_slots {
    uint8_t *memory;
    size_t next, filled; /* the slot that is being filled, and its bytes so far */
    size_t lent;         /* slots that the driver has not given back */
};

struct driver_reader {
    char *const *words;
    hypso_store *store;
    hypso_layer *layer, *hierarchy; /* the second only if the first is one of its levels */
    hypso_notes notes;
    struct buffer message;

    /* A request that came in the middle of a search. */
    struct reader_request waiting;
    bool has_waiting;

    struct tile_slots slots;
    hypso_raster_info raster;
    double resolution;
    FILE *viewshed; /* its tiles, row by row, once one has been asked for */
};

/* Without `data`, only the head is sent. */
hypso_status reader_send(enum reader_message_kind kind, const void *data, size_t size,
                         hypso_error *error);
/* Waits for a request, into `waiting`. False once the driver has gone. */
bool reader_receive(struct driver_reader *reader);

/* Gives the place for a tile's samples. It may first send the tiles before it. */
hypso_status slots_add(struct tile_slots *slots, struct reader_tile tile, size_t sample_size,
                       void **samples, hypso_error *error);
hypso_status slots_send(struct tile_slots *slots, hypso_error *error);
/* Waits until the driver has no more than so many. False once it has gone. */
bool slots_await(struct tile_slots *slots, size_t lent);
void slots_close(struct tile_slots *slots);

/* Each adds to the description. */
hypso_status describe_raster(struct driver_reader *reader, json_t *description, hypso_error *error);
hypso_status describe_features(struct driver_reader *reader, json_t *description,
                               hypso_error *error);

hypso_status answer_raster(struct driver_reader *reader, const struct reader_request *request,
                           hypso_error *error);
hypso_status answer_features(struct driver_reader *reader, const struct reader_request *request,
                             hypso_error *error);

/* Moves the members of `more`, which may be NULL for a lack of memory, into `description`. */
static inline hypso_status describe_with(json_t *description, json_t *more, hypso_error *error)
{
    return json_object_update_new(description, more) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

#endif
