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

/* The greatest error at any post of the finished tree, in stored values. */
hypso_status rqt_measure(struct rqt_editor *editor, double *greatest, hypso_error *error);

/* hypso_rqt_build(), for tests: with blocks 2^block_bits across unless that is 0. */
hypso_status rqt_build(hypso_store *store, const hypso_rqt_options *given, unsigned block_bits,
                       hypso_error *error);

#endif
