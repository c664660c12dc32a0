/* What the manual says, in any style. */
#include "tools/packaging/describe.h"

static const char SUMMARY[] = "a terrain database in one file";

static const char CONVENTIONS[] =
    "A store is one file of named layers. Every command takes the store first. Several commands "
    "have more than one form, and the options and the kind of layer choose among them. An option "
    "that does not apply to a call is refused, never ignored.\n"
    "Coordinates are X,Y, longitude first, in the layer's CRS or in the one that --crs names. "
    "Positions in an answer are in the same CRS, but objects, rasters and vector files keep the "
    "layer's. "
    "Negative numbers need no quoting. Heights, distances and tolerances are metres. Azimuths are "
    "degrees clockwise from true north.\n"
    "A file given to -o takes its format from its extension, and replaces an older file only once "
    "it is whole. Long work shows its progress on a terminal, and Ctrl-C stops it cleanly.";

static void print_option_list(const struct style *style, const struct option_spec *options)
{
    for (; options && options->name; options++) {
        char term[TEXT_SIZE];
        snprintf(term, sizeof term, "%s%s%s%s", option_dashes(options->name), options->name,
                 options->value ? " " : "", options->value ? options->value : "");
        style->item(term, options->help, !options[1].name);
    }
}

static void print_variant(const struct style *style, const struct command *command)
{
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "hypso %s STORE%s%s", command->name, *command->usage ? " " : "",
             command->usage);
    style->code(text);
    snprintf(text, sizeof text, "%s.", command->summary);
    style->paragraphs(text);
    if (command->details)
        style->paragraphs(command->details);
    print_option_list(style, command->options);
    style->paragraphs("Example:");
    snprintf(text, sizeof text, "hypso %s", command->example);
    style->code(text);
}

static void print_commands(const struct style *style)
{
    for (const struct command *first = NULL; (first = next_heading(first));) {
        char heading[TEXT_SIZE];
        command_heading(first, heading);
        style->subsection(heading);
        for (size_t i = 0; COMMANDS[i]; i++)
            if (same_heading(COMMANDS[i], first))
                print_variant(style, COMMANDS[i]);
    }
}

void print_manual(const struct style *style)
{
    style->title(SUMMARY);
    style->section("Synopsis");
    style->code("hypso COMMAND STORE [OPTIONS]");
    for (const struct command *first = NULL; (first = next_heading(first));) {
        char heading[TEXT_SIZE];
        command_heading(first, heading);
        style->item(heading, first->summary, !next_heading(first));
    }
    style->paragraphs("'hypso COMMAND --help' explains one command, and 'hypso --version' gives "
                      "the release.");
    style->section("Description");
    style->paragraphs(CONVENTIONS);
    style->section("Options of every command");
    print_option_list(style, COMMON_OPTIONS);
    style->section("Exit status");
    style->item("0", "success", false);
    style->item("1", "a failure, whose cause is on standard error", false);
    style->item("2", "a wrong call", true);
    style->section("Commands");
    print_commands(style);
}
