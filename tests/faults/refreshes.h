/* The writes that refresh a layer, each in one of the ways that there are. */
#ifndef TESTS_FAULTS_REFRESHES_H
#define TESTS_FAULTS_REFRESHES_H

#include "tests/faults/writes.h"

/* Adds a grid and the layers that they need, and then changes the grid. */
hypso_status make_stale_layers(hypso_store *store, hypso_error *error);

/* Ends with a NULL name. */
extern const struct write REFRESHES[];

#endif
