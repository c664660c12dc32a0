/* Why a command does not take a kind of layer, for its refusal and for the manual. */
#include "tools/cli/cli.h"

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

size_t kind_reason_for(const struct command *command, hypso_layer_kind kind)
{
    size_t i = 0;
    while (i < COUNT_OF(REASONS) &&
           !(REASONS[i].kinds >> kind & 1 &&
             (!REASONS[i].commands ||
              is_among(command->subword ? command->subword : command->name, REASONS[i].commands))))
        i++;
    return i;
}

const char *kind_reason(size_t number)
{
    return number < COUNT_OF(REASONS) ? REASONS[number].text : NULL;
}
