/* The stages of building a restricted quadtree. */
#ifndef QUERY_BUILD_RQT_BUILD_H
#define QUERY_BUILD_RQT_BUILD_H

#include "query/build/rqt/editor.h"

#include <hypso/rqt.h>

/* Loads the listed blocks side by side, and inserts them in order. Top-down, each is joined to its
 * neighbours at once, while their pages are still cached. */
hypso_status rqt_load_blocks(struct rqt_editor *editor, hypso_error *error);

/* Loads every block, merges above them, and joins their borders. */
hypso_status rqt_build_bottom_up(struct rqt_editor *editor, hypso_error *error);

/* Fills an empty tree by its method: all of it, or near the editor's `area`. */
hypso_status rqt_construct(struct rqt_editor *editor, hypso_error *error);

/* Sets the editor's `worst` to the greatest error at any post of the finished tree. */
hypso_status rqt_measure(struct rqt_editor *editor, hypso_error *error);
/* For a tree that is to be changed: takes its greatest error as the bound on all of it. */
hypso_status rqt_recall_error(struct rqt_editor *editor, hypso_error *error);
/* Raises the editor's bounds to those of a tree that it has taken nodes from. */
void rqt_adopt_errors(struct rqt_editor *editor, const struct rqt_editor *other);

/* Measures the tree, and describes it in its layer. */
hypso_status rqt_finish(struct rqt_editor *editor, hypso_error *error);

/* Builds a tree with the rule and the method of `model`, a struct rqt. */
derive_fn rqt_fill_layer;

refresh_fn rqt_refresh;
/* The same, for tests: `job` may give the size of the blocks, and the changes. */
hypso_status rqt_refresh_as(struct refresh *refresh, struct derivation job, hypso_error *error);

#endif
