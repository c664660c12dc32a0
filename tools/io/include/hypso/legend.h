/* The colours in which pictures and maps show a raster, and the legend that explains them. Part of
 * libhypso-io. */
#ifndef HYPSO_LEGEND_H
#define HYPSO_LEGEND_H

#include <hypso/layer.h>

/* What a raster's samples are. */
typedef enum hypso_raster_content {
    HYPSO_CONTENT_HEIGHTS = 0,
    HYPSO_CONTENT_VISIBILITY = 1,
    HYPSO_CONTENT_VALUES = 2, /* of any other kind */
    HYPSO_CONTENT_COUNTS = 3, /* of the observers that see a post */
    HYPSO_CONTENT_REQUIRED_HEIGHT = 4,
    HYPSO_CONTENT_ANGLE = 5,
    HYPSO_CONTENT_VISIBLE_AREA = 6, /* square kilometres */
    HYPSO_CONTENT_SKY_VIEW = 7,     /* from 0 to 1 */
    HYPSO_CONTENT_SUNLIT = 8,       /* 1 or 0 */
    HYPSO_CONTENT_SUN_HOURS = 9,
    HYPSO_CONTENT_DIFFERENCE = 10 /* metres, of either sign */
} hypso_raster_content;

/* "heights", "sky-view" and so on; NULL past the last. */
HYPSO_API const char *hypso_content_name(hypso_raster_content content);

/* What a layer holds: heights, unless a batch job made it. */
HYPSO_API hypso_raster_content hypso_layer_content(hypso_layer *layer);

enum { HYPSO_MAX_LEGEND_ENTRIES = 16 };

typedef struct hypso_legend_entry {
    double value;    /* where a class starts, or a stop of a gradient stands */
    uint32_t colour; /* 0xRRGGBBAA, to be laid over shaded relief */
    char label[52];
} hypso_legend_entry;

typedef struct hypso_legend {
    size_t size;
    const char *title, *quantity, *unit; /* constant texts; the unit may be empty */
    bool smooth;                         /* the entries are the stops of a gradient, not classes */
    size_t count;
    hypso_legend_entry entries[HYPSO_MAX_LEGEND_ENTRIES]; /* by growing value */
} hypso_legend;

#define HYPSO_LEGEND_INIT                                 \
    {                                                     \
        sizeof(hypso_legend), NULL, NULL, NULL, false, 0, \
        {                                                 \
            {                                             \
                0, 0, ""                                  \
            }                                             \
        }                                                 \
    }

/* Chooses round classes or stops for samples from `lowest` to `highest`. Both may be NaN. */
HYPSO_API hypso_status hypso_legend_make(hypso_raster_content content, double lowest,
                                         double highest, hypso_legend *legend, hypso_error *error);
/* 0xRRGGBBAA, and 0 for NaN. A value past either end has the colour of that end. */
HYPSO_API uint32_t hypso_legend_colour(const hypso_legend *legend, double value);

#endif
