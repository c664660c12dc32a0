/* Every ramp but the land's changes steadily in lightness, or does so to each side of its middle,
 * so that it can be read in grey print and by the colour-blind. */
#include "tools/io/base/round_numbers.h"
#include "tools/io/raster/colour.h"

#include <stdarg.h>

#define HIDDEN_COLOUR 0x3c587d4cU
#define VISIBLE_COLOUR 0xff9628ffU
#define RAMP(colours) colours, COUNT_OF(colours)

static const uint32_t LAND[] = {0x7daf73ff, 0xcdd28cff, 0xe1b97dff, 0xb08c78ff, 0xe6dedcff};
static const uint32_t HEAT[] = {0x46307eff, 0x3a68a6ff, 0x2aa198ff, 0x7fd05fff, 0xffeb46ff};
static const uint32_t FIRE[] = {0xffe45cff, 0xffa12eff, 0xf2603cff, 0xcc3368ff, 0x8a3a9cff};
static const uint32_t DEPTH[] = {0xfff3a0ff, 0xb4e0a0ff, 0x55b8b8ff, 0x3679b8ff, 0x3a3585ff};
static const uint32_t SKY[] = {0x14183cff, 0x2f4a8cff, 0x5f8cc0ff, 0xaccde4ff, 0xfff7c8ff};
static const uint32_t SUN[] = {0x232a5cff, 0x71408cff, 0xc9566eff, 0xf79a48ff, 0xfff08cff};
static const uint32_t SIGNED[] = {0xa81c2eff, 0xf09a70ff, 0xf7f7f7ff, 0x80b9dcff, 0x1f5aa6ff};

/* Each sets the entries' values and labels, and the colours that are not the ramp's. */
typedef void classify_fn(hypso_legend *legend, double lowest, double highest);

__attribute__((format(printf, 4, 5))) static void add(hypso_legend *legend, double value,
                                                      uint32_t colour, const char *format, ...)
{
    if (legend->count == HYPSO_MAX_LEGEND_ENTRIES)
        return;
    hypso_legend_entry *entry = &legend->entries[legend->count++];
    *entry = (hypso_legend_entry){value, colour, ""};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(entry->label, sizeof entry->label, format, arguments);
    va_end(arguments);
}

static void add_stop(hypso_legend *legend, double value)
{
    legend->smooth = true;
    add(legend, value, 0, "%s%.10g", value < 0 ? "−" : "", fabs(value));
}

static void even_stops(hypso_legend *legend, double lowest, double highest)
{
    const double span = fmax(highest > lowest ? highest - lowest : 1, 1e-7 * fabs(highest));
    const double step = round_above(span / 9);
    const double first = floor(lowest / step + 1e-6);
    for (unsigned i = 0; i < 2 || (i < 12 && (first + i - 1 + 1e-6) * step < highest); i++)
        add_stop(legend, (first + i) * step);
}

static void share_stops(hypso_legend *legend, double lowest, double highest)
{
    (void)highest;
    even_stops(legend, CLAMP(lowest, 0, 0.99), 1);
}

/* For values of which most are small, and a few are large. */
static void growing_stops(hypso_legend *legend, double lowest, double highest)
{
    const int last = round_index(highest > 0 ? highest : 1);
    const int first = MAX(last - 8, MIN(round_index(lowest) - 1, last - 2));
    if (lowest < round_number(first))
        add_stop(legend, 0);
    for (int index = first; index <= last; index++)
        add_stop(legend, round_number(index));
}

static void signed_stops(hypso_legend *legend, double lowest, double highest)
{
    enum { EACH_SIDE = 5 };
    const double most = fmax(-lowest, highest);
    const int last = round_index(most > 0 ? most : 1);
    for (int i = -EACH_SIDE; i <= EACH_SIDE; i++)
        add_stop(legend, i == 0 ? 0 : copysign(round_number(last - EACH_SIDE + abs(i)), i));
}

static void angle_stops(hypso_legend *legend, double lowest, double highest)
{
    static const double STOPS[] = {-90, -20, -10, -5, -2, -1, -0.5, 0, 0.5, 1, 2, 5, 10, 20, 90};
    size_t first = 0, last = COUNT_OF(STOPS) - 1;
    while (first + 2 < COUNT_OF(STOPS) && STOPS[first + 1] <= lowest)
        first++;
    while (last > first + 1 && STOPS[last - 1] >= highest)
        last--;
    for (size_t i = first; i <= last; i++)
        add_stop(legend, STOPS[i]);
}

static void visibility_classes(hypso_legend *legend, double lowest, double highest)
{
    (void)lowest, (void)highest;
    add(legend, HYPSO_HIDDEN, HIDDEN_COLOUR, "Hidden");
    add(legend, HYPSO_VISIBLE, VISIBLE_COLOUR, "Visible");
}

static void sunlit_classes(hypso_legend *legend, double lowest, double highest)
{
    (void)lowest, (void)highest;
    add(legend, 0, 0x46558cff, "In shadow");
    add(legend, 1, 0xffe58aff, "In sunlight");
}

/* One count in each class while they are few, then equal classes, and then growing ones. */
static void count_classes(hypso_legend *legend, double lowest, double highest)
{
    (void)lowest;
    highest = CLAMP(floor(highest), 1, 1e15);
    add(legend, 0, HIDDEN_COLOUR, "None");
    const int first = MAX(round_index(highest) - 9, 0);
    double low = 1;
    for (int i = 0; low <= highest && legend->count < HYPSO_MAX_LEGEND_ENTRIES; i++) {
        const double high =
            fmin(highest <= 24 ? (i + 1) * ceil(highest / 8) : round_number(first + i), highest);
        if (high == low)
            add(legend, low, 0, "%.0f", low);
        else
            add(legend, low, 0, "%.0f to %.0f", low, high);
        low = high + 1;
    }
}

static void height_classes(hypso_legend *legend, double lowest, double highest)
{
    (void)lowest;
    add(legend, 0, VISIBLE_COLOUR, "0: the ground is seen");
    const int last = CLAMP(round_index(highest), 1, 8), first = MAX(last - 6, 0);
    add(legend, 1e-6, 0, "Up to %g", round_number(first));
    for (int i = first; i < last; i++)
        add(legend, round_number(i), 0, "%g to %g", round_number(i), round_number(i + 1));
    if (highest > round_number(last))
        add(legend, round_number(last), 0, "Over %g", round_number(last));
}

static const struct content_style {
    const char *name, *title, *quantity, *unit;
    classify_fn *classify;
    const uint32_t *ramp;
    size_t colours;
} STYLES[] = {
    {"heights", "Elevation", "Elevation", "m", even_stops, RAMP(LAND)},
    {"visibility", "Viewshed", "Visibility", "", visibility_classes, RAMP(FIRE)},
    {"values", "Values", "Value", "", even_stops, RAMP(HEAT)},
    {"counts", "Cumulative viewshed", "Observers that see the place", "", count_classes,
     RAMP(FIRE)},
    {"required-height", "Height needed to be seen", "Least height of a target", "m", height_classes,
     RAMP(DEPTH)},
    {"angle", "Vertical angle of the visible ground", "Angle above level", "°", angle_stops,
     RAMP(HEAT)},
    {"visible-area", "Total viewshed", "Area seen from the place", "km²", growing_stops,
     RAMP(HEAT)},
    {"sky-view", "Sky view", "Open share of the sky", "", share_stops, RAMP(SKY)},
    {"sunlit", "Sunlight and shadow", "Direct sunlight", "", sunlit_classes, RAMP(SUN)},
    {"sun-hours", "Hours of sunlight", "Direct sunlight", "h", even_stops, RAMP(SUN)},
    {"difference", "Difference in height", "Difference", "m", signed_stops, RAMP(SIGNED)},
};

const char *hypso_content_name(hypso_raster_content content)
{
    return (size_t)content < COUNT_OF(STYLES) ? STYLES[content].name : NULL;
}

hypso_status hypso_legend_make(hypso_raster_content content, double lowest, double highest,
                               hypso_legend *legend, hypso_error *error)
{
    if (!hypso_content_name(content))
        return FAIL_USAGE(error, "`content` is %d, which names no content", (int)content);
    const struct content_style *style = &STYLES[content];
    hypso_legend made = HYPSO_LEGEND_INIT;
    made.title = style->title;
    made.quantity = style->quantity;
    made.unit = style->unit;
    if (!(lowest <= highest))
        lowest = highest = 0;
    style->classify(&made, CLAMP(lowest, -1e30, 1e30), CLAMP(highest, -1e30, 1e30));
    const size_t first = made.entries[0].colour != 0;
    for (size_t i = first; i < made.count; i++) {
        const double part =
            made.count - first > 1 ? (double)(i - first) / (double)(made.count - first - 1) : 0.25;
        if (made.entries[i].colour == 0)
            made.entries[i].colour = colour_on_ramp(style->ramp, style->colours, part);
    }
    results_deliver(legend, &made);
    return HYPSO_OK;
}

uint32_t hypso_legend_colour(const hypso_legend *legend, double value)
{
    if (isnan(value) || legend->count == 0)
        return 0;
    const hypso_legend_entry *entry = legend->entries, *last = entry + legend->count - 1;
    while (entry < last && entry[1].value <= value)
        entry++;
    if (!legend->smooth || entry == last || value <= entry->value)
        return entry->colour;
    return colour_mix(entry->colour, entry[1].colour,
                      (value - entry->value) / (entry[1].value - entry->value));
}
