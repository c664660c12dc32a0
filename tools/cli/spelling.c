/* Guessing what a mistyped word was meant to be. */
#include "tools/cli/cli.h"

enum { LONGEST_WORD = 32 };

/* The fewest insertions, deletions, changes and swaps of neighbours that turn `a` into `b`. */
static size_t edits_between(const char *a, const char *b)
{
    const size_t rows = strnlen(a, LONGEST_WORD), columns = strnlen(b, LONGEST_WORD);
    size_t edits[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            size_t least = i + j;
            if (i > 0 && j > 0)
                least = MIN(MIN(edits[i - 1][j], edits[i][j - 1]) + 1,
                            edits[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                least = MIN(least, edits[i - 2][j - 2] + 1);
            edits[i][j] = least;
        }
    return edits[rows][columns];
}

struct guess {
    const char *typed, *best;
    size_t edits; /* of the best, or one more than are allowed */
};

static struct guess guess_start(const char *typed)
{
    return (struct guess){typed, NULL, MIN(strlen(typed) / 3, 2) + 1};
}

static void consider(struct guess *guess, const char *name)
{
    const size_t edits = edits_between(guess->typed, name);
    if (edits < guess->edits) {
        guess->best = name;
        guess->edits = edits;
    }
}

static void consider_options(struct guess *guess, const struct option_spec *options)
{
    for (; options && options->name; options++)
        consider(guess, options->name);
}

const char *command_guess(const char *typed)
{
    struct guess guess = guess_start(typed);
    for (size_t i = 0; COMMANDS[i]; i++)
        consider(&guess, COMMANDS[i]->name);
    return guess.best;
}

const char *option_guess(const char *command, const char *typed)
{
    struct guess guess = guess_start(typed);
    for (size_t i = 0; COMMANDS[i]; i++)
        if (strcmp(COMMANDS[i]->name, command) == 0)
            consider_options(&guess, COMMANDS[i]->options);
    consider_options(&guess, COMMON_OPTIONS);
    return guess.best;
}
