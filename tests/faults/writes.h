/* Every kind of write, each small enough to be repeated thousands of times. */
#ifndef TESTS_FAULTS_WRITES_H
#define TESTS_FAULTS_WRITES_H

#include <hypso/store.h>

struct write {
    const char *name;
    /* Whether the base store, on which all of them work, is made with this one too. */
    bool in_base;
    hypso_status (*run)(hypso_store *store, hypso_error *error);
};

/* Ends with a NULL name. Those of the base come first, and must be run in order to make it. */
extern const struct write WRITES[];

#endif
