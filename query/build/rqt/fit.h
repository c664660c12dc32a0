/* Testing a leaf of any size against the grid, one window of posts at a time. */
#ifndef QUERY_BUILD_RQT_FIT_H
#define QUERY_BUILD_RQT_FIT_H

#include "query/build/rqt/editor.h"

/* A leaf with no optional vertices, over ground with no void. */
hypso_status rqt_plain_leaf(struct rqt_editor *editor, struct code code, struct rqt_node *leaf,
                            hypso_error *error);

/* Reads the height of a midpoint, and turns it on. */
hypso_status rqt_add_midpoint(struct rqt_editor *editor, struct rqt_node *leaf, enum rqt_side side,
                              hypso_error *error);

/* Tests one sector as it is, and stops at the first post that fails. */
hypso_status rqt_sector_fits(struct rqt_editor *editor, const struct rqt_node *leaf,
                             enum rqt_side side, struct sector_error *gauge, bool *fits,
                             hypso_error *error);

/* Turns on the midpoints that a leaf needs, and notes its error. `fits` is false if none are
 * enough. Nothing is stored. */
hypso_status rqt_leaf_fits(struct rqt_editor *editor, struct rqt_node *leaf, bool *fits,
                           hypso_error *error);

#endif
