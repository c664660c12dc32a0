/* The layer of viewsheds: tables of numbered records, each a page of its own. A batch job gathers
 * its work in such a layer too. */
#ifndef ENGINE_VIEWSHEDS_VIEWSHEDS_H
#define ENGINE_VIEWSHEDS_VIEWSHEDS_H

#include "engine/layer.h"

enum { IDS_PER_RECORD = 1000, MAX_ID_BYTES = 255 };

enum record_table { TABLE_OBSERVERS, TABLE_RASTERS, TABLE_IDS, TABLE_COUNTS, TABLE_LIMITS };

static inline struct page_key record_key(const hypso_layer *layer, enum record_table table,
                                         uint64_t number)
{
    return (struct page_key){{number, 64}, layer->id, (uint8_t)table};
}

/* A missing record is damage. free() its `copy`. */
hypso_status record_get(hypso_layer *layer, enum record_table table, uint64_t number,
                        struct page_bytes *record, hypso_error *error);

struct viewsheds_header {
    uint64_t count;
    double target_height, refraction;
    bool flat;
};

void viewsheds_describe(const struct viewsheds_header *header, hypso_layer *layer);
hypso_status viewsheds_of_layer(const hypso_layer *layer, struct viewsheds_header *header,
                                hypso_error *error);

/* A record of TABLE_LIMITS, which only an observer with any of them has. */
struct observer_limits {
    double min_radius, azimuth_from, azimuth_to, pitch_low, pitch_high, target_height;
};

/* A record of TABLE_OBSERVERS, which is the id and then `values` as they lie in memory. */
struct stored_observer {
    size_t number;
    char id[MAX_ID_BYTES + 1];
    struct observer_values {
        hypso_point at;
        double height, altitude, radius, eye, visible_area;
        uint64_t visible_posts;
    } values;
    bool has_limits;
    struct observer_limits limits;
};

void put_observer(struct buffer *out, const char *id, struct observer_values values);
hypso_status observer_by_number(hypso_layer *layer, size_t number, struct stored_observer *observer,
                                hypso_error *error);
/* The observer that has `rank` others before it in the order of ids. */
hypso_status observer_by_rank(hypso_layer *layer, size_t rank, struct stored_observer *observer,
                              hypso_error *error);
/* Writes TABLE_IDS: the observers' numbers in the order of their ids. */
hypso_status viewsheds_put_ranks(hypso_layer *layer, const uint32_t *numbers, size_t count,
                                 hypso_error *error);

#endif
