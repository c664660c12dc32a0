/* The parts of the command line that commands themselves do not need. */
#ifndef TOOLS_CLI_CLI_H
#define TOOLS_CLI_CLI_H

#include "tools/cli/command.h"

/* Every variant of every command, ending in NULL. */
extern const struct command *const COMMANDS[];

extern const struct option_spec COMMON_OPTIONS[];

/* NULL if the list has no such option. */
const struct option_spec *option_find(const struct option_spec *options, const char *name);
/* "-" or "--". */
const char *option_dashes(const char *name);

/* The first variant with this name, or NULL. */
const struct command *command_find(const char *name);

/* The name that is nearest to a mistyped one, or NULL if none is near. */
const char *command_guess(const char *typed);
const char *option_guess(const char *command, const char *typed);

/* Sorts the words after the command's name into the store, operands and options. Reorders them. */
hypso_status parse_arguments(struct call *call, const char *name, char **words, size_t count,
                             hypso_error *error);
/* Chooses the variant, opens what it needs, and runs it. */
hypso_status dispatch(struct call *call, const char *name, hypso_error *error);

/* Variants with the same name and subword stand under one heading. */
bool same_heading(const struct command *a, const struct command *b);
/* The first variant of the next heading: of the first for NULL, and NULL after the last. */
const struct command *next_heading(const struct command *previous);

/* The number of the reason why a command does not take a kind, and its text: NULL past the last. */
size_t kind_reason_for(const struct command *command, hypso_layer_kind kind);
const char *kind_reason(size_t number);

/* On standard error, with its options spelled as the command takes them. */
void print_message(const struct call *call, const char *message);
/* Prints the call as it was typed, with its remedy added. */
void print_remedy(const struct call *call, const char *name);

void print_overview(FILE *out);
/* Of every variant, or of those whose subword is among the words. */
void print_command_help(FILE *out, const char *name, char *const *words, int count);

/* Makes SIGINT and SIGTERM stop the work cleanly, and shows progress on a terminal. */
void progress_start(struct call *call);
/* Clears the progress line. */
void progress_end(void);

/* Turns the signals that a damaged map raises into an error that names the store. */
void guard_store(const char *path);

#endif
