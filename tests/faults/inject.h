/* Faults at the Nth call, for this program and every library in it, LMDB and zstd included. */
#ifndef TESTS_FAULTS_INJECT_H
#define TESTS_FAULTS_INJECT_H

#include <stdbool.h>

enum fault {
    FAULT_NONE,
    FAULT_MEMORY,      /* one allocation fails */
    FAULT_NO_MEMORY,   /* and so do all that follow */
    FAULT_DISK_FULL,   /* a write is cut short, and all that follow fail */
    FAULT_FAILED_SYNC, /* one flush to the disk fails */
    FAULT_KILL         /* SIGKILL, halfway through a write */
};

/* `nth` counts from 1; with 0, calls are only counted. */
void fault_arm(enum fault fault, long nth);
/* Returns the calls since it was armed that could have failed. */
long fault_disarm(void);

#endif
