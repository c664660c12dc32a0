/* Resampling one sheet onto one block of the layer. */
#ifndef QUERY_BUILD_GRID_WARP_SHEET_H
#define QUERY_BUILD_GRID_WARP_SHEET_H

#include "query/build/grid/seams.h"
#include "query/build/grid/warp.h"

enum {
    POST_IS_OWN = 1,     /* the sheet's nearest post is valid */
    POST_IS_PARTIAL = 2, /* some posts that had weight were void */
    POST_IS_BESIDE = 4   /* it has no value, but lies next to a valid post of the sheet */
};

struct warped_block {
    struct block posts; /* as doubles */
    uint32_t sources[BLOCK_POSTS];
    uint8_t flags[BLOCK_POSTS];
};

/* One thread's. Starts zeroed but for `warp`, and the seams' mosaic and mover. */
struct sheet_warper {
    struct warp *warp;
    struct seam_reader seams;
    struct sheet_window window;
    ARRAY(double) scratch;
    ARRAY(bool) asked; /* for each void of the window: whether the other sheets were */
};

/* Sets the posts `wanted`, which lie in one block, and leaves its others void. Counts where the
 * sheet's own sources replace each other. */
hypso_status warp_sheet(struct sheet_warper *warper, const struct sheet_sources *sources,
                        struct rect wanted, struct warped_block *block,
                        struct replacements *replacements, hypso_error *error);
void sheet_warper_free(struct sheet_warper *warper);

#endif
