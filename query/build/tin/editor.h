/* Editing a stored TIN in place, one small piece of its source at a time.
 *
 * An edit takes an excerpt around a box, changes it, and refines it until it holds the tolerance in
 * that box. Where new facets reach out of the box, the pieces that they meet become dirty. Those
 * are refined in turn, until none is left: that is the guarantee. */
#ifndef QUERY_BUILD_TIN_EDITOR_H
#define QUERY_BUILD_TIN_EDITOR_H

#include "query/build/tin/excerpt.h"
#include "query/build/tin/rewrite.h"
#include "query/build/tin/source.h"

struct tin_editor {
    hypso_layer *layer;
    struct tin_source *source;
    const hypso_control *control;
    struct tin tin;
    uint64_t piece_size;
    double spacing; /* of the source's points, roughly, in the layer's units */

    struct tin_reader *reader;
    struct excerpt excerpt;
    struct constrainer constrainer; /* of greedy.mesh */
    struct greedy greedy;
    struct rewriter rewriter;
    struct triangulation points; /* only its vertices */
};

/* The layer is open in a write, and has peaks. The source's pieces become the editor's.
 * `piece_size` is 0 for what suits the memory. Close it even if this fails. */
hypso_status tin_editor_open(hypso_layer *layer, struct tin_source *source, uint64_t piece_size,
                             const hypso_control *control, struct tin_editor **editor,
                             hypso_error *error);
/* Accepts NULL. */
void tin_editor_close(struct tin_editor *editor);

/* Sets `first_child` to that of a piece, or to 0 if it is small enough to be edited. */
hypso_status tin_editor_split(struct tin_editor *editor, uint32_t piece, uint32_t *first_child,
                              hypso_error *error);

/* An edit is these three in order, for a box within a piece. Change the excerpt's vertices after
 * the first, and add lines to the mesh after the second. `beyond_hull` is as in excerpt_read(), and
 * `also` as in rewriter_run(). */
hypso_status tin_editor_read(struct tin_editor *editor, hypso_box box, hypso_box beyond_hull,
                             hypso_error *error);
hypso_status tin_editor_make_mesh(struct tin_editor *editor, hypso_error *error);
hypso_status tin_editor_write(struct tin_editor *editor, uint32_t piece, hypso_box box,
                              hypso_box also, hypso_error *error);

/* Refines the dirty pieces, and puts the headers and the range of heights into the layer. */
hypso_status tin_editor_finish(struct tin_editor *editor, hypso_error *error);

#endif
