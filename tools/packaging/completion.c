/* The tables from which completion.bash completes. */
#include "tools/packaging/describe.h"

/* Variants that share a heading add to one entry. */
static void print_entries(const char *heading, const struct option_spec *options)
{
    for (; options && options->name; options++) {
        const char *dashes = option_dashes(options->name);
        printf("_hypso_options['%s']+=' %s%s'\n", heading, dashes, options->name);
        if (options->value)
            printf("_hypso_values['%s %s%s']+='|%s'\n", heading, dashes, options->name,
                   options->value);
    }
}

void print_completion(FILE *script)
{
    for (int letter; (letter = getc(script)) != EOF;)
        putchar(letter);
    putchar('\n');
    print_entries("all", COMMON_OPTIONS);
    for (size_t i = 0; COMMANDS[i]; i++) {
        const struct command *command = COMMANDS[i];
        char heading[TEXT_SIZE];
        command_heading(command, heading);
        printf("_hypso_commands['%s']+=' %s'\n", command->name,
               command->subword ? command->subword : "");
        print_entries(heading, command->options);
    }
}
