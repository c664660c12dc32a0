/* libhypso-io: loading files, coordinate systems, and writing results. */
#ifndef HYPSO_IO_H
#define HYPSO_IO_H

#include <hypso/hypso.h>

/* Hears of what was guessed or passed over, one sentence at a time. Zeroed, it hears nothing. */
typedef struct hypso_notes {
    void (*note)(void *context, const char *message);
    void *context;
} hypso_notes;

#endif
