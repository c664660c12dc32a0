/* What libhypso-io has to say besides errors. */
#ifndef HYPSO_NOTES_H
#define HYPSO_NOTES_H

/* Hears of what was guessed or passed over, one sentence at a time. Zeroed, it hears nothing. */
typedef struct hypso_notes {
    void (*note)(void *context, const char *message);
    void *context;
} hypso_notes;

#endif
