#include "tools/io/crs/stated_crs.h"

static bool meets_layer(const hypso_layer *layer, hypso_box box)
{
    if (!isfinite(box.west + box.south + box.east + box.north))
        return false;
    const hypso_box all = info_of(layer).extent;
    /* The middle is for a layer whose longitudes are a turn away. */
    return (box.west <= all.east && box.east >= all.west && box.south <= all.north &&
            box.north >= all.south) ||
           hypso_layer_contains(layer, box_middle(box), NULL) == HYPSO_OK;
}

bool stated_crs_holds(const hypso_layer *layer, hypso_box box, struct transform *stated,
                      struct transform *named, const char *path, const hypso_notes *notes)
{
    const hypso_box as_stated = box_to_layer(stated, box), as_named = box_to_layer(named, box);
    if (crs_of(layer).kind == HYPSO_CRS_NONE || !meets_layer(layer, as_stated))
        return false;
    if (!meets_layer(layer, as_named)) {
        notes_add(notes, "%s is read in its own CRS, since `crs` would put it off the layer", path);
        return true;
    }
    const double shift = hypso_layer_distance(layer, box_middle(as_stated), box_middle(as_named));
    if (shift > 0.05)
        notes_add(notes, "`crs` overrules the CRS that %s states, which moves it by %.1f m", path,
                  shift);
    return false;
}
