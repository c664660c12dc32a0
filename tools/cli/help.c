/* The help texts, made from the commands' own descriptions. */
#include "tools/cli/cli.h"

enum { WIDTH = 100, OPTION_WIDTH = 26 };

/* Breaks between words, starting at column `indent`, and indents the later lines alike. */
static void print_wrapped(FILE *out, const char *text, int indent)
{
    for (int column = indent; *text;) {
        int length = (int)strcspn(text, " \n");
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

static bool same_heading(const struct command *a, const struct command *b)
{
    return strcmp(a->name, b->name) == 0 &&
           strcmp(a->subword ? a->subword : "", b->subword ? b->subword : "") == 0;
}

void print_overview(FILE *out)
{
    fputs("hypso: a terrain database in one file\n\nUsage: hypso COMMAND STORE "
          "[OPTIONS]\n\nCommands:\n",
          out);
    for (size_t i = 0; COMMANDS[i]; i++) {
        const struct command *command = COMMANDS[i];
        if (command != command_find(command->name))
            continue;
        for (size_t j = i; COMMANDS[j]; j++) {
            const struct command *variant = COMMANDS[j];
            size_t first = i;
            while (!same_heading(COMMANDS[first], variant) && first < j)
                first++;
            if (first != j || strcmp(variant->name, command->name) != 0)
                continue;
            int used =
                fprintf(out, "  %s %s", variant->name, variant->subword ? variant->subword : "");
            fprintf(out, "%*s", MAX(OPTION_WIDTH - used, 1), "");
            print_wrapped(out, variant->summary, OPTION_WIDTH);
        }
    }
    fputs("\nOptions of every command:\n", out);
    print_options(out, COMMON_OPTIONS);
    fputs("\nCoordinates are X,Y, longitude first. Heights and distances are metres.\n"
          "'hypso COMMAND --help' explains one command.\n\nExample:\n"
          "  hypso load terrain.hypso tiles/\n"
          "  hypso viewshed terrain.hypso --at 20.088,49.179 --height 30 -o view.png\n",
          out);
}

void print_command_help(FILE *out, const char *name)
{
    for (size_t i = 0; COMMANDS[i]; i++) {
        const struct command *command = COMMANDS[i];
        if (strcmp(command->name, name) != 0)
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
