/* A write that makes or changes one PMR layer. */
#ifndef ENGINE_PMR_WRITING_H
#define ENGINE_PMR_WRITING_H

#include "engine/pmr/pmr.h"

#include <hypso/source_file.h>

/* Zeros and NULLs stand for the layer's own values. */
struct pmr_target {
    const char *name;
    hypso_layer_kind kind_to_make; /* 0 if the layer must exist */
    unsigned dimensions, threshold;
    unsigned usual_threshold;
    const hypso_crs *crs;
    const char *recipe;
};

/* Starts zeroed. */
struct pmr_writing {
    struct txn *txn;
    struct pmr pmr;
    hypso_crs crs; /* its size is 0 if none was given */
    /* Building the tree anew leaves all of the layer's pages behind, so its files are listed last.
     */
    hypso_layer *before;            /* NULL unless it lists files */
    ARRAY(hypso_source_file) files; /* with paths of their own */
};

/* End the write even if this fails. */
hypso_status pmr_begin_writing(struct pmr_writing *writing, hypso_store *store,
                               const struct pmr_target *target, hypso_error *error);
hypso_status pmr_list_file(struct pmr_writing *writing, const hypso_source_file *file,
                           hypso_error *error);
/* Publishes the layer if `status` is HYPSO_OK. */
hypso_status pmr_end_writing(struct pmr_writing *writing, hypso_status status, hypso_error *error);

#endif
