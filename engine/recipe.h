/* All that it takes to make a derived layer again, where its source and its header do not tell. */
#ifndef ENGINE_RECIPE_H
#define ENGINE_RECIPE_H

#include "engine/layer.h"

enum { TREE_RECIPE = 254, MAX_MAKER_NAME = 31 };

/* A layer as it was when another was made from it. */
struct recipe_input {
    char name[MAX_LAYER_NAME + 1];
    uint32_t id, revision;
};

/* Whether the layer of that name is now another, or has been written to. False if there is none. */
static inline bool recipe_input_changed(const struct recipe_input *input,
                                        const struct catalog *catalog)
{
    const struct catalog_entry *now = catalog_find(catalog, input->name);
    return now && (now->id != input->id || now->revision != input->revision);
}

/* Starts zeroed but for its maker. */
struct recipe {
    char maker[MAX_MAKER_NAME + 1];    /* its row in query/refresh/refresh.c */
    ARRAY(struct recipe_input) inputs; /* a change to any of them makes the layer stale */
    struct buffer settings;            /* the maker's own bytes, which are part of the format */
    bool edited;                       /* set by reading: the layer was changed after it was made */
};

void recipe_free(struct recipe *recipe);

/* Lists an input, unless it is listed already. The layer's source need not be. */
hypso_status recipe_add_input(struct recipe *recipe, const hypso_layer *input, hypso_error *error);

/* Call it in the generation in which the layer is finished: after any checkpoint. */
hypso_status recipe_save(hypso_layer *layer, const struct recipe *recipe, hypso_error *error);

/* Reads the maker, which is "" if the layer has no recipe, and the inputs, of which the source is
 * the first. Free the recipe even if this fails. */
hypso_status recipe_read_inputs(hypso_layer *layer, struct recipe *recipe, hypso_error *error);
/* Adds the settings to that. */
hypso_status recipe_read_settings(hypso_layer *layer, struct recipe *recipe, hypso_error *error);

/* Adds a box, unless it is NULL, to the words in which the layer says how it was made. */
void recipe_word_box(hypso_layer *layer, const hypso_box *box);

/* For settings: a box, or NULL for none. Taking gives `box` or NULL. */
void put_optional_box(struct buffer *out, const hypso_box *box);
const hypso_box *take_optional_box(struct scanner *in, hypso_box *box);

/* Likewise a region, or NULL for all of a layer. */
void put_region(struct buffer *out, const hypso_region *region);

struct owned_region {
    hypso_region region;
    ARRAY(hypso_point) points;
    ARRAY(size_t) ring_ends;
};

/* A malformed one is recorded in `in`. Free it even if this fails. */
hypso_status take_region(struct scanner *in, struct owned_region *taken, hypso_error *error);
void owned_region_free(struct owned_region *owned);

/* NULL where put_text() was given NULL. */
static inline const char *take_optional_text(struct scanner *in)
{
    const char *text = take_text(in);
    return *text ? text : NULL;
}

#endif
