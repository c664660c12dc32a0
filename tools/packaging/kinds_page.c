/* The page of commands against kinds of layer. */
#include "tools/packaging/describe.h"

static const hypso_layer_kind COLUMNS[] = {
    HYPSO_LAYER_GRID,   HYPSO_LAYER_STACK,     HYPSO_LAYER_RQT,
    HYPSO_LAYER_TIN,    HYPSO_LAYER_HIERARCHY, HYPSO_LAYER_PATCHES,
    HYPSO_LAYER_POINTS, HYPSO_LAYER_VECTORS,   HYPSO_LAYER_VIEWSHEDS};

/* Of all the variants under a heading. */
static unsigned kinds_of(const struct command *first, bool *has_levels)
{
    unsigned kinds = 0;
    for (size_t i = 0; COMMANDS[i]; i++)
        if (same_heading(COMMANDS[i], first)) {
            kinds |= COMMANDS[i]->kinds;
            *has_levels |= option_find(COMMANDS[i]->options, "level") != NULL;
        }
    return kinds;
}

static void print_row(const struct command *first)
{
    bool has_levels = false;
    const unsigned kinds = kinds_of(first, &has_levels);
    if (!kinds)
        return;
    char heading[TEXT_SIZE];
    command_heading(first, heading);
    printf("| `%s` |", heading);
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++) {
        const size_t reason = kind_reason_for(first, COLUMNS[i]);
        if (kinds >> COLUMNS[i] & 1)
            printf(" %s |",
                   COLUMNS[i] == HYPSO_LAYER_HIERARCHY && has_levels ? "✓ any level" : "✓");
        else if (kind_reason(reason))
            printf(" %zu |", reason + 1);
        else
            printf(" ? |");
    }
    putchar('\n');
}

void print_kinds_page(void)
{
    printf(
        "<!-- Made from the commands' descriptions by: ninja -C build update-docs -->\n"
        "# Commands and kinds of layer\n\n"
        "A tick means that the [command](commands.md) takes a `--layer` of that kind. A number is "
        "the reason why it does not. The commands that are not listed load files, or look after "
        "the store and any of its layers.\n\n| Command |");
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++)
        printf(" %s |", hypso_layer_kind_name(COLUMNS[i]));
    printf("\n| --- |");
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++)
        printf(" :-: |");
    putchar('\n');
    for (const struct command *first = NULL; (first = next_heading(first));)
        print_row(first);
    putchar('\n');
    for (size_t i = 0; kind_reason(i); i++)
        printf("%zu. %s\n", i + 1, kind_reason(i));
    printf(
        "\nA hierarchy stands for its finest level. Where the table allows any, `--level` or "
        "`--tolerance` chooses "
        "another. Patches and stacks have no triangles of their own, so `mesh`, `contour` and "
        "`volume` take their heights at the posts of their lattice, and join those as a grid's.\n");
}
