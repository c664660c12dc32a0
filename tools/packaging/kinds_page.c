/* The page of commands against kinds of layer. */
#include "tools/packaging/describe.h"

static const hypso_layer_kind COLUMNS[] = {
    HYPSO_LAYER_GRID,   HYPSO_LAYER_STACK,     HYPSO_LAYER_RQT,
    HYPSO_LAYER_TIN,    HYPSO_LAYER_HIERARCHY, HYPSO_LAYER_PATCHES,
    HYPSO_LAYER_POINTS, HYPSO_LAYER_VECTORS,   HYPSO_LAYER_VIEWSHEDS};

#define KINDS_OBJECTS (KIND(POINTS) | KIND(VECTORS))

/* A gap takes the first reason that fits it. */
static const struct reason {
    const char *commands; /* verbs, or the words after "build" and "batch"; NULL for any */
    unsigned kinds;
    const char *text;
} REASONS[] = {
    {NULL, KIND(VIEWSHEDS), "A layer of viewsheds holds results, and no heights or objects."},
    {"nearest remove", KINDS_SURFACE & ~KIND(TIN),
     "These are about objects, which have ids and attributes. A surface has none."},
    {"remove", KIND(TIN),
     "A TIN follows its points. Remove them from their own layer, and `refresh` the TIN."},
    {"rqt patches", KINDS_SURFACE | KINDS_OBJECTS,
     "The model is defined on the stored posts of one grid. `build grid` makes such a grid from "
     "any surface, and from points or polygons."},
    {"tin hierarchy", KINDS_SURFACE | KIND(VECTORS),
     "The tolerance is measured against stored posts or points. Build from the layer's own source, "
     "or from a `build grid` of it."},
    {NULL, KINDS_OBJECTS,
     "Points and vectors are not a surface. `build tin` or `build grid` makes one of them."},
    {"total sky-view sunlight", KINDS_SURFACE,
     "All the posts of a row share one pattern of rays, which needs the posts of a lattice. "
     "`build grid` gives any surface those."},
    {NULL, KIND(PATCHES),
     "Patches keep no bound on their heights, by which sight lines pass over hidden ground. Ask "
     "their source, or an RQT of it."},
};

static size_t reason_for(const struct command *command, hypso_layer_kind kind)
{
    size_t i = 0;
    while (i < COUNT_OF(REASONS) &&
           !(REASONS[i].kinds >> kind & 1 &&
             (!REASONS[i].commands ||
              is_among(command->subword ? command->subword : command->name, REASONS[i].commands))))
        i++;
    return i;
}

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
        const size_t reason = reason_for(first, COLUMNS[i]);
        if (kinds >> COLUMNS[i] & 1)
            printf(" %s |",
                   COLUMNS[i] == HYPSO_LAYER_HIERARCHY && has_levels ? "✓ any level" : "✓");
        else if (reason < COUNT_OF(REASONS))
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
    for (size_t i = 0; i < COUNT_OF(REASONS); i++)
        printf("%zu. %s\n", i + 1, REASONS[i].text);
    printf(
        "\nA hierarchy stands for its finest level. Where the table allows any, `--level` or "
        "`--tolerance` chooses "
        "another. Patches and stacks have no triangles of their own, so `mesh`, `contour` and "
        "`volume` take their heights at the posts of their lattice, and join those as a grid's.\n");
}
