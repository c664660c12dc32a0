#include "engine/recipe.h"

#include <stdio.h>

/* Every query reads the first, so the settings, which may list many observers, lie apart. */
enum recipe_page { RECIPE_INPUTS, RECIPE_SETTINGS };

static struct page_key key_of(const hypso_layer *layer, enum recipe_page page)
{
    return (struct page_key){{page, 64}, layer->id, TREE_RECIPE};
}

void recipe_free(struct recipe *recipe)
{
    ARRAY_FREE(&recipe->inputs);
    buffer_free(&recipe->settings);
}

static hypso_status add_input(struct recipe *recipe, const char *name, uint32_t id,
                              uint32_t revision, hypso_error *error)
{
    for (size_t i = 0; i < recipe->inputs.count; i++)
        if (strcmp(recipe->inputs.items[i].name, name) == 0)
            return HYPSO_OK;
    struct recipe_input input = {.id = id, .revision = revision};
    snprintf(input.name, sizeof input.name, "%s", name);
    return ARRAY_PUSH(&recipe->inputs, input, error);
}

hypso_status recipe_add_input(struct recipe *recipe, const hypso_layer *input, hypso_error *error)
{
    return add_input(recipe, input->name, input->id, input->revision, error);
}

hypso_status recipe_save(hypso_layer *layer, const struct recipe *recipe, hypso_error *error)
{
    const struct buffer *settings = &recipe->settings;
    TRY(buffer_status(settings, error));
    TRY(txn_put(layer->txn, key_of(layer, RECIPE_SETTINGS), settings->data, settings->size,
                settings->size, error));
    layer_note_tree(layer, TREE_RECIPE);
    struct buffer out = {0};
    put_text(&out, recipe->maker);
    for (size_t i = 0; i < recipe->inputs.count; i++) {
        const struct recipe_input *input = &recipe->inputs.items[i];
        put_text(&out, input->name);
        put_u32(&out, input->id);
        put_u32(&out, input->revision);
    }
    hypso_status status = buffer_status(&out, error);
    if (status == HYPSO_OK)
        status =
            txn_put(layer->txn, key_of(layer, RECIPE_INPUTS), out.data, out.size, out.size, error);
    buffer_free(&out);
    return status;
}

static hypso_status decode_inputs(const hypso_layer *layer, struct scanner in,
                                  struct recipe *recipe, hypso_error *error)
{
    snprintf(recipe->maker, sizeof recipe->maker, "%s", take_text(&in));
    while (in.left > 0 && !in.failed) {
        const char *name = take_text(&in);
        const uint32_t id = take_u32(&in);
        TRY(add_input(recipe, name, id, take_u32(&in), error));
    }
    return in.failed || !*recipe->maker
               ? layer_damaged(layer, "its recipe is missing or malformed", error)
               : HYPSO_OK;
}

hypso_status recipe_read_inputs(hypso_layer *layer, struct recipe *recipe, hypso_error *error)
{
    *recipe = (struct recipe){0};
    if (layer->source_id)
        TRY(add_input(recipe, layer->source, layer->source_id, layer->source_revision, error));
    if (!layer_has_tree(layer, TREE_RECIPE))
        return HYPSO_OK;
    struct page_bytes page;
    TRY(txn_get(layer->txn, key_of(layer, RECIPE_INPUTS), &page, error));
    recipe->edited = page.generation != layer->revision;
    const hypso_status status =
        decode_inputs(layer, scanner_of(page.data, page.size), recipe, error);
    free(page.copy);
    return status;
}

hypso_status recipe_read_settings(hypso_layer *layer, struct recipe *recipe, hypso_error *error)
{
    struct page_bytes page;
    TRY(txn_get(layer->txn, key_of(layer, RECIPE_SETTINGS), &page, error));
    if (page.data)
        put_bytes(&recipe->settings, page.data, page.size);
    free(page.copy);
    return buffer_status(&recipe->settings, error);
}

void recipe_word_box(hypso_layer *layer, const hypso_box *box)
{
    const size_t used = strlen(layer->recipe);
    if (box)
        (void)snprintf(layer->recipe + used, sizeof layer->recipe - used,
                       " --bbox %.10g,%.10g,%.10g,%.10g", box->west, box->south, box->east,
                       box->north);
}

void put_optional_box(struct buffer *out, const hypso_box *box)
{
    put_u8(out, box != NULL);
    if (box)
        put_bytes(out, box, sizeof *box);
}

const hypso_box *take_optional_box(struct scanner *in, hypso_box *box)
{
    if (!take_u8(in))
        return NULL;
    take_into(in, box, sizeof *box);
    return box;
}

void put_region(struct buffer *out, const hypso_region *region)
{
    const hypso_shape shape = region ? region->shape : HYPSO_SHAPE_ALL;
    put_u8(out, (uint8_t)shape);
    if (shape == HYPSO_SHAPE_BOX) {
        put_bytes(out, &region->box, sizeof region->box);
    } else if (shape == HYPSO_SHAPE_CIRCLE) {
        put_bytes(out, &region->centre, sizeof region->centre);
        put_f64(out, region->radius);
    } else if (shape == HYPSO_SHAPE_POLYGON) {
        const hypso_polygon *polygon = &region->polygon;
        put_varint(out, polygon->ring_count);
        for (size_t ring = 0, first = 0; ring < polygon->ring_count;
             first = polygon->ring_ends[ring++])
            put_blob(out, polygon->points + first,
                     (polygon->ring_ends[ring] - first) * sizeof(hypso_point));
    }
}

hypso_status take_region(struct scanner *in, struct owned_region *taken, hypso_error *error)
{
    *taken = (struct owned_region){.region.shape = (hypso_shape)take_u8(in)};
    hypso_region *region = &taken->region;
    if (region->shape == HYPSO_SHAPE_BOX)
        take_into(in, &region->box, sizeof region->box);
    if (region->shape == HYPSO_SHAPE_CIRCLE) {
        take_into(in, &region->centre, sizeof region->centre);
        region->radius = take_f64(in);
    }
    for (uint64_t rings = region->shape == HYPSO_SHAPE_POLYGON ? take_varint(in) : 0;
         rings > 0 && !in->failed; rings--) {
        struct scanner ring = take_blob(in);
        while (ring.left > 0) {
            hypso_point point;
            take_into(&ring, &point, sizeof point);
            TRY(ARRAY_PUSH(&taken->points, point, error));
        }
        in->failed |= ring.failed;
        TRY(ARRAY_PUSH(&taken->ring_ends, taken->points.count, error));
    }
    region->polygon =
        (hypso_polygon){taken->points.items, taken->ring_ends.items, taken->ring_ends.count};
    return HYPSO_OK;
}

void owned_region_free(struct owned_region *owned)
{
    ARRAY_FREE(&owned->points);
    ARRAY_FREE(&owned->ring_ends);
}
