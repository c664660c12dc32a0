/* What each block of a TIN says of the ground in it, so that hidden blocks can stay unread (Sivan,
 * 1.2.3). A TIN from release 1.0 has no peaks. */
#ifndef ENGINE_TIN_PEAKS_H
#define ENGINE_TIN_PEAKS_H

#include "engine/tin/tin.h"

/* Of the facets that meet the block, void ones aside. */
struct tin_peak {
    double lowest, highest; /* of their corners; infinite if there are none */
    double span;            /* no facet's width and height add up to more */
    bool is_complete;       /* they cover all that the block has of the layer's extent */
    /* If they do not, a leaf of a grid's TIN may list the cells that they cover, for
     * take_ground_cells(). Borrowed until the next call on the tree. */
    struct scanner cells;
};

static inline bool tin_has_peaks(const hypso_layer *layer)
{
    return layer_has_tree(layer, TIN_TREE_PEAKS);
}

void tin_peaks_open(struct tree *peaks, const struct pmr *pmr);
/* The block must be stored. */
hypso_status tin_peak_read(struct tree *peaks, struct code code, struct tin_peak *peak,
                           hypso_error *error);

/* The next rectangle of cells, by its north-west and south-east posts. `last` starts zeroed. */
hypso_box take_ground_cells(struct scanner *cells, const struct grid *lattice, struct rect *last);

/* One thread's working memory. Starts zeroed. */
struct peak_survey {
    struct buffer node; /* the peak that was surveyed last, as it is stored */
    ARRAY(struct ground_run) runs;
};

void peak_survey_free(struct peak_survey *survey);

/* The leaf's facets are those that `members` picks, or the first `count` if it is NULL. */
hypso_status survey_leaf(struct peak_survey *survey, const struct pmr *pmr, const struct tin *tin,
                         hypso_box box, const struct tin_facet *facets, const uint32_t *members,
                         size_t count, hypso_error *error);
/* By the peaks of its children. */
hypso_status survey_inner_block(struct peak_survey *survey, struct tree *peaks,
                                const struct pmr *pmr, const struct pmr_node *block, hypso_box box,
                                hypso_error *error);

#endif
