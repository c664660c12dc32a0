/* A command, and one call of it.
 *
 * A name such as "window" may have several variants, each with its own options. Its file defines
 * a `const struct command VARIANT_command` for each, which commands/meson.build lists. */
#ifndef TOOLS_CLI_COMMAND_H
#define TOOLS_CLI_COMMAND_H

#include "storage/base/clock.h"
#include "tools/io/queries/destination.h"
#include "tools/io/results/answers.h"
#include "tools/io/results/layer.h"
#include "tools/io/vector/feature_file.h"
#include "tools/io/vector/polygon_file.h"

struct option_spec {
    const char *name; /* "radius" for --radius; "o" for -o */
    const char
        *value; /* "M", as the help shows it; NULL for a flag; "FILE..." if it may be repeated */
    const char *help;
};

#define OPTION_CRS                                                                 \
    {                                                                              \
        "crs", "CRS", "the CRS of the coordinates given, if it is not the layer's" \
    }
#define OPTION_BBOX                                   \
    {                                                 \
        "bbox", "W,S,E,N", "a box, boundary included" \
    }
#define OPTION_POLYGON                                     \
    {                                                      \
        "polygon", "FILE", "the polygons of a vector file" \
    }
#define OPTIONS_REGION                                                    \
    OPTION_BBOX, OPTION_POLYGON, {"at", "X,Y", "the centre of a circle"}, \
        {"radius", "M", "the radius of that circle"}, OPTION_CRS
#define OPTIONS_END      \
    {                    \
        NULL, NULL, NULL \
    }

enum access {
    ACCESS_READ, /* for writing instead, if --into is given */
    ACCESS_WRITE,
    ACCESS_CREATE, /* a store that the call made is removed if it fails */
    ACCESS_MANUAL  /* the command uses call_open_store() itself, or does without */
};

#define KIND(name) (1U << HYPSO_LAYER_##name)
#define KINDS_MESH (KIND(RQT) | KIND(TIN))
#define KINDS_POSTS (KIND(GRID) | KIND(STACK))
#define KINDS_SIGHT (KINDS_POSTS | KINDS_MESH | KIND(HIERARCHY))
#define KINDS_SURFACE (KINDS_SIGHT | KIND(PATCHES))

struct call;

struct command {
    const char *name;
    const char *subword; /* the word after STORE, as in "build STORE rqt"; or NULL */
    /* The kinds of layer that this variant is for. If not 0, --layer is opened as call->layer. */
    unsigned kinds;
    /* Optional. Among variants that fit, one that claims the call beats one with no `claims`. */
    bool (*claims)(struct call *call);
    enum access access;
    bool takes_layer;                     /* --layer applies although `kinds` is 0 */
    size_t least_operands, most_operands; /* after STORE and the subword */

    const char *usage;   /* what follows "hypso NAME STORE " */
    const char *summary; /* one line, with no full stop */
    const char *details; /* optional paragraphs */
    const char *example; /* what follows "hypso " */
    const struct option_spec *options;
    hypso_status (*run)(struct call *call, hypso_error *error);
};

struct given_option {
    const char *name, *value;
    bool used;
};

struct call {
    const struct command *command;
    const char *store_path;
    char **operands;
    size_t operand_count;
    ARRAY(struct given_option) options;

    hypso_store_options store_options; /* with --threads, --memory and --wait; never 0 */
    hypso_store *store;
    const char *layer_name; /* NULL if --layer is not given */
    hypso_layer *layer;
    hypso_layer *hierarchy; /* if `layer` is one of its levels */
    hypso_control control;  /* shows progress, and stops at Ctrl-C */
    bool json, quiet;
    hypso_stats stats; /* for --stats, if the work was not done through `store` */

    const char *remedy; /* set on failure: options that would make the same call work */

    /* The rest is the parser's own. */
    const char **words; /* as typed, ending in NULL */
    bool made_store, has_transform;
    struct transform *transform;
    struct polygon_file polygons;
};

/* Reading options. An absent one leaves the value as it was, so set defaults first. */

bool call_has(struct call *call, const char *name);
/* NULL if absent. */
const char *call_text(struct call *call, const char *name);
/* The values of an option that may be repeated, of which there may be up to `most`. */
hypso_status call_texts(struct call *call, const char *name, size_t most, const char **values,
                        size_t *count, hypso_error *error);
/* An error unless the option is given. */
hypso_status call_require(struct call *call, const char *name, hypso_error *error);
hypso_status call_number(struct call *call, const char *name, double *value, hypso_error *error);
hypso_status call_integer(struct call *call, const char *name, int64_t low, int64_t high,
                          int64_t *value, hypso_error *error);
/* From `least` to `most` finite numbers between commas. `count` may be NULL. */
hypso_status call_numbers(struct call *call, const char *name, size_t least, size_t most,
                          double *values, size_t *count, hypso_error *error);
/* Such as "256M"; the limits are written the same way. */
hypso_status call_size(struct call *call, const char *name, const char *least, const char *most,
                       uint64_t *bytes, hypso_error *error);
/* The index among `choices`, which end in NULL. */
hypso_status call_choice(struct call *call, const char *name, const char *const *choices,
                         int *index, hypso_error *error);

/* From --crs to call->layer's CRS; NULL without it. The call owns it. */
hypso_status call_transform(struct call *call, struct transform **transform, hypso_error *error);
/* A required X,Y, in the layer's CRS. */
hypso_status call_point(struct call *call, const char *name, hypso_point *point,
                        hypso_error *error);
/* The polygons of the vector file that an option names, in the layer's CRS. The call owns them. */
hypso_status call_polygon(struct call *call, const char *name, hypso_polygon *polygon,
                          hypso_error *error);
/* Whichever of OPTIONS_REGION the variant has and is given; HYPSO_SHAPE_ALL with none. */
hypso_status call_region(struct call *call, hypso_region *region, hypso_error *error);
static inline const hypso_box *region_box(const hypso_region *region)
{
    return region->shape == HYPSO_SHAPE_BOX ? &region->box : NULL;
}

/* Call this after reading the options and before the work. It refuses any that was given and not
 * read, so that no flag is ever ignored. */
hypso_status call_options_done(struct call *call, hypso_error *error);

/* For ACCESS_MANUAL. --immutable turns HYPSO_OPEN_READ into HYPSO_OPEN_IMMUTABLE. */
hypso_status call_open_store(struct call *call, hypso_open_mode mode, hypso_error *error);

/* Opens --layer as call->layer unless it is open: perhaps a stack, with the call's options for it.
 */
hypso_status call_open_layer(struct call *call, hypso_error *error);

/* For ACCESS_MANUAL: refuses a layer that is not of the command's kinds, if it names any. */
hypso_status call_check_kind(struct call *call, hypso_error *error);

/* Prints a result and releases it: as JSON with --json, else as "name: value" lines. A NULL result
 * is a lack of memory. */
hypso_status call_print(struct call *call, json_t *result, hypso_error *error);
/* The same for the summary of work that wrote elsewhere: --quiet hides it, unless with --json. */
hypso_status call_report(struct call *call, json_t *summary, hypso_error *error);
/* The same, after an "output" that names the file written. Nothing is said of standard output. */
hypso_status call_report_file(struct call *call, const char *path, json_t *summary,
                              hypso_error *error);
/* The same, of a layer that was made or changed. */
hypso_status call_report_layer(struct call *call, const char *name, hypso_error *error);
/* One line on standard error, unless --quiet. */
void call_note(struct call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The same, for libhypso-io. */
hypso_notes call_notes(struct call *call);

/* Whether the value of -o, or its absence, means standard output. */
static inline bool is_standard_output(const char *path)
{
    return !path || strcmp(path, "-") == 0;
}

static inline struct feature_target call_features(struct call *call, const char *path)
{
    return (struct feature_target){
        .path = path, .layer = call->layer, .control = &call->control, .notes = call_notes(call)};
}

/* -o, or else standard output. Call it after reading the places, whose --crs it passes on. */
static inline hypso_destination call_destination(struct call *call)
{
    const char *path = call_text(call, "o");
    return (hypso_destination){sizeof(hypso_destination), path ? path : "-", NULL,
                               (hypso_transform *)call->transform, call_notes(call)};
}

/* The same for a table, which --json prints as JSON. */
static inline hypso_destination call_table(struct call *call)
{
    hypso_destination to = call_destination(call);
    to.format = call->json && destination_is_printed(&to) ? "json" : NULL;
    return to;
}

/* True once SIGINT or SIGTERM has come. */
bool interrupted(void);

#endif
