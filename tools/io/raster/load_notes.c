#include "tools/io/raster/load_notes.h"

#include "tools/io/results/source_files.h"

#include <inttypes.h>

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* The load is published, so a name that cannot be read is no reason to fail it. */
static void name_file(hypso_layer *layer, uint32_t number, char name[PATH_MAX])
{
    char *path = NULL;
    source_file_name(layer, number, &path, NULL);
    snprintf(name, PATH_MAX, "%s", path ? path : "an earlier load");
    free(path);
}

static void tell_replaced(const struct files_load *load, const hypso_load_summary *made,
                          hypso_layer *layer)
{
    /* Tiles of one product disagree by a few metres on some of the posts that they share. */
    enum { SHARE_WORTH_TELLING = 10, CHANGE_WORTH_TELLING = 100 };
    char names[2][PATH_MAX];
    if (made->coarsened_posts > 0) {
        name_file(layer, made->fine_file, names[0]);
        name_file(layer, made->coarse_file, names[1]);
        notes_add(&load->options.notes,
                  "coarser data replaced finer at %" PRIu64 " post%s, as %s did to %s; the later "
                  "input wins, so load the finer one last, or into another `layer`",
                  made->coarsened_posts, plural(made->coarsened_posts), names[1], names[0]);
    }
    if (made->changed_posts == 0 ||
        (made->changed_posts * SHARE_WORTH_TELLING < made->replaced_posts &&
         fabs(made->largest_change) <= CHANGE_WORTH_TELLING))
        return;
    name_file(layer, made->largest_change_file, names[0]);
    notes_add(&load->options.notes,
              "the load replaced %" PRIu64 " post%s, and changed %" PRIu64
              " of them by more than 10 "
              "m; %s %s the one at %.10g,%.10g by %.5g m. The later input wins, so check the "
              "inputs' order and units",
              made->replaced_posts, plural(made->replaced_posts), made->changed_posts, names[0],
              made->largest_change > 0 ? "raised" : "lowered", made->largest_change_at.x,
              made->largest_change_at.y, fabs(made->largest_change));
}

static void tell_lattice(const struct files_load *load, const hypso_load_summary *made,
                         hypso_layer *layer)
{
    const hypso_files_options *options = &load->options;
    hypso_lattice lattice;
    if (hypso_layer_lattice(layer, &lattice, NULL) != HYPSO_OK)
        return;
    if (made->chose_step)
        notes_add(&options->notes,
                  "layer '%s' got a step of %.10g, which is near the first input's; `step` sets it",
                  options->layer, lattice.step_x);
    const double spacing = sqrt(-lattice.step_x * lattice.step_y);
    if (made->resampled_sources > 0 && spacing > 1.3 * made->finest_spacing && !options->like &&
        options->step.x == 0)
        notes_add(
            &options->notes,
            "some inputs have cells of about %.3g, and lost detail in the cells of about %.3g "
            "of layer '%s'; `step` gives a new layer finer ones",
            made->finest_spacing, spacing, options->layer);
    if (made->outside_sources > 0)
        notes_add(&options->notes, "left out %" PRIu64 " input%s wholly outside layer '%s'",
                  made->outside_sources, plural(made->outside_sources),
                  options->like ? options->like : options->layer);
}

void load_notes_tell(const struct files_load *load, const hypso_load_summary *made)
{
    hypso_layer *layer;
    if (hypso_layer_open(load->store, load->options.layer, &layer, NULL) != HYPSO_OK)
        return;
    tell_lattice(load, made, layer);
    tell_replaced(load, made, layer);
    hypso_layer_close(layer);
    if (load->options.fill_voids > 0)
        notes_add(&load->options.notes,
                  "filled %" PRIu64 " hole%s of up to %g m across, with %" PRIu64 " post%s",
                  made->filled_holes, plural(made->filled_holes), load->options.fill_voids,
                  made->filled_posts, plural(made->filled_posts));
}
