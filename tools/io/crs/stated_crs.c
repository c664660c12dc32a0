#include "tools/io/crs/stated_crs.h"

static hypso_point middle_of(hypso_box box)
{
    return (hypso_point){(box.west + box.east) / 2, (box.south + box.north) / 2};
}

static bool meets_layer(const hypso_layer *layer, hypso_box box)
{
    if (!isfinite(box.west + box.south + box.east + box.north))
        return false;
    const hypso_box all = info_of(layer).extent;
    /* The middle is for a layer whose longitudes are a turn away. */
    return (box.west <= all.east && box.east >= all.west && box.south <= all.north &&
            box.north >= all.south) ||
           hypso_layer_contains(layer, middle_of(box), NULL) == HYPSO_OK;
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
    const double shift = hypso_layer_distance(layer, middle_of(as_stated), middle_of(as_named));
    if (shift > 0.05)
        notes_add(notes, "`crs` overrules the CRS that %s states, which moves it by %.1f m", path,
                  shift);
    return false;
}
