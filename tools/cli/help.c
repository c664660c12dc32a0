/* The help texts, made from the commands' own descriptions. */
#include "tools/cli/cli.h"

enum { WIDTH = 100, OPTION_WIDTH = 26 };

/* The length of the next word. In a usage line, an option keeps its value. */
static int word_length(const char *text)
{
    size_t length = strcspn(text, " \n");
    const bool is_option = text[strspn(text, "[(")] == '-';
    if (is_option && text[length] == ' ' && !strchr("])", text[length - 1]) &&
        !strchr("-[(|", text[length + 1]))
        length += 1 + strcspn(text + length + 1, " \n");
    return (int)length;
}

/* Breaks between words, starting at column `indent`, and indents the later lines alike. */
static void print_wrapped(FILE *out, const char *text, int indent)
{
    for (int column = indent; *text;) {
        int length = word_length(text);
        if (column > indent)
            column = column + 1 + length > WIDTH ? fprintf(out, "\n%*s", indent, "") - 1
                                                 : column + fprintf(out, " ");
        column += fprintf(out, "%.*s", length, text);
        text += length;
        if (*text == '\n' && text[1])
            column = fprintf(out, "\n%*s", indent, "") - 1;
        text += *text != '\0';
    }
    fputc('\n', out);
}

static void print_options(FILE *out, const struct option_spec *options)
{
    for (; options && options->name; options++) {
        int used = fprintf(out, "  %s%s %s", option_dashes(options->name), options->name,
                           options->value ? options->value : "");
        if (used >= OPTION_WIDTH)
            used = fprintf(out, "\n") - 1;
        fprintf(out, "%*s", OPTION_WIDTH - used, "");
        print_wrapped(out, options->help, OPTION_WIDTH);
    }
}

bool same_heading(const struct command *a, const struct command *b)
{
    return strcmp(a->name, b->name) == 0 &&
           strcmp(a->subword ? a->subword : "", b->subword ? b->subword : "") == 0;
}

static bool starts_heading(const struct command *command)
{
    size_t first = 0;
    while (!same_heading(COMMANDS[first], command))
        first++;
    return COMMANDS[first] == command;
}

const struct command *next_heading(const struct command *previous)
{
    bool passed = !previous;
    for (size_t i = 0; COMMANDS[i]; i++) {
        if (COMMANDS[i] != command_find(COMMANDS[i]->name))
            continue;
        for (size_t j = i; COMMANDS[j]; j++) {
            if (strcmp(COMMANDS[j]->name, COMMANDS[i]->name) != 0 || !starts_heading(COMMANDS[j]))
                continue;
            if (passed)
                return COMMANDS[j];
            passed = COMMANDS[j] == previous;
        }
    }
    return NULL;
}

void print_overview(FILE *out)
{
    fputs("hypso: a terrain database in one file\n\nUsage: hypso COMMAND STORE "
          "[OPTIONS]\n\nCommands:\n",
          out);
    for (const struct command *first = NULL; (first = next_heading(first));) {
        int used = fprintf(out, "  %s %s", first->name, first->subword ? first->subword : "");
        fprintf(out, "%*s", MAX(OPTION_WIDTH - used, 1), "");
        print_wrapped(out, first->summary, OPTION_WIDTH);
    }
    fputs("\nOptions of every command:\n", out);
    print_options(out, COMMON_OPTIONS);
    fputs("\nCoordinates are X,Y, longitude first. Heights and distances are metres.\n"
          "'hypso COMMAND --help' explains one command.\n\nExample:\n"
          "  hypso load terrain.hypso tiles/\n"
          "  hypso viewshed terrain.hypso --at 20.088,49.179 --height 30 -o view.png\n",
          out);
}

/* The subword of `name` that is among the words, or NULL. */
static const char *find_subword(const char *name, char *const *words, int count)
{
    for (size_t i = 0; COMMANDS[i]; i++)
        for (int word = 0; word < count && COMMANDS[i]->subword; word++)
            if (strcmp(COMMANDS[i]->name, name) == 0 &&
                strcmp(COMMANDS[i]->subword, words[word]) == 0)
                return words[word];
    return NULL;
}

void print_command_help(FILE *out, const char *name, char *const *words, int count)
{
    const struct command wanted = {.name = name, .subword = find_subword(name, words, count)};
    for (size_t i = 0; COMMANDS[i]; i++) {
        const struct command *command = COMMANDS[i];
        if (wanted.subword ? !same_heading(command, &wanted) : strcmp(command->name, name) != 0)
            continue;
        print_wrapped(out, command->usage, fprintf(out, "Usage: hypso %s STORE ", name));
        fprintf(out, "\n%s.\n", command->summary);
        if (command->details) {
            fputc('\n', out);
            print_wrapped(out, command->details, 0);
        }
        fputs(command->options && command->options->name ? "\nOptions:\n" : "", out);
        print_options(out, command->options);
        fprintf(out, "\nExample:\n  hypso %s\n\n", command->example);
    }
    fputs("Options of every command:\n", out);
    print_options(out, COMMON_OPTIONS);
}
