/* Sivan's restrict, against the store: the rules of block.h above the blocks and across their
 * borders. His backtrack is a task that splits a larger leaf, which sets tasks for its neighbours
 * in turn. */
#ifndef QUERY_BUILD_RQT_RESTRICT_H
#define QUERY_BUILD_RQT_RESTRICT_H

#include "query/build/rqt/editor.h"

/* Builds the tree from the root down to the blocks, which it lists and leaves unloaded. */
hypso_status rqt_plan_top_down(struct rqt_editor *editor, hypso_error *error);

/* Makes the nodes on both hands of a side agree, all the way down, and follows what that sets off.
 * A side that faces an unloaded block must be joined again when that is loaded. */
hypso_status rqt_join(struct rqt_editor *editor, struct code code, enum rqt_side side,
                      hypso_error *error);

#endif
