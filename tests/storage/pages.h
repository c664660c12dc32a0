/* A layer of numbered pages with known contents, below the engine. */
#ifndef TESTS_STORAGE_PAGES_H
#define TESTS_STORAGE_PAGES_H

#include "storage/scan.h"
#include "tests/support/fixture.h"

#include <sys/types.h>

/* Version 0 is no page. One page in four is larger than LMDB keeps in a leaf. */
hypso_status put_version(struct txn *txn, unsigned page, unsigned version);
/* Aborts on contents that no version has. */
hypso_status get_version(struct txn *txn, unsigned page, unsigned *version);

/* Starts a write, and adds the layer "pages" if it is not there. */
hypso_status begin_pages(hypso_store *store, uint64_t job, struct txn **txn);
/* Sets the first `count` pages in one write. */
hypso_status write_pages(hypso_store *store, unsigned count, unsigned version);
void assert_pages(hypso_store *store, unsigned count, unsigned version);

/* All that hypso_store_check() does below the engine. */
hypso_status verify_store(hypso_store *store, uint64_t *unpublished);

hypso_status open_as(const char *path, hypso_open_mode mode, double wait, hypso_store **store);
/* Closes the fixture's store, and leaves its file. */
void release_store(struct fixture *fixture);

/* The exit status, or minus the signal. */
int outcome_of(pid_t child);

#endif
