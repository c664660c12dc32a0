/* GRASS's ASCII grids: lines of "name: value", and then the cells, row by row from the north. GDAL
 * would read a void as 0, and degrees with minutes as whole degrees. */
#include "tools/io/text/lines.h"
#include "tools/io/text/number.h"
#include "tools/io/text/text_grid.h"

#include <inttypes.h>
#include <strings.h>

enum grass_key {
    GRASS_NORTH,
    GRASS_SOUTH,
    GRASS_EAST,
    GRASS_WEST,
    GRASS_ROWS,
    GRASS_COLUMNS,
    GRASS_MULTIPLIER,
    GRASS_KEYS
};

static const char *const KEYS[GRASS_KEYS] = {"north", "south", "east",      "west",
                                             "rows",  "cols",  "multiplier"};

struct grass_parser {
    struct line_reader *lines;
    struct text_line line;
    double header[GRASS_KEYS];
    char null[NUMBER_TEXT_SIZE];
    double null_value;
};

#define FAIL_LINE(parser, error, message, ...)                                                    \
    FAIL(error, HYPSO_ERROR_INPUT, "%s, line %" PRIu64 ": " message, lines_name((parser)->lines), \
         (parser)->line.number, __VA_ARGS__)

/* A number, or degrees as in 45:30:15.5N. */
static bool read_edge(char *text, double *value)
{
    if (number_read(text, '.', value))
        return true;
    char *side = text + strspn(text, "0123456789.:");
    if (side == text || !*side || side[1] || !strchr("NSEWnsew", *side))
        return false;
    double part, weight = strchr("SWsw", *side) ? -1 : 1;
    *side = '\0';
    *value = 0;
    while (text) {
        if (!number_read(strsep(&text, ":"), '.', &part))
            return false;
        *value += weight * part;
        weight /= 60;
    }
    return true;
}

/* Stops at the first line of cells. */
static hypso_status read_header(struct grass_parser *parser, hypso_error *error)
{
    for (;;) {
        TRY(lines_next_item(parser->lines, &parser->line, error));
        char *colon = parser->line.text ? strchr(parser->line.text, ':') : NULL;
        if (!colon)
            return HYPSO_OK;
        char *end = parser->line.text + parser->line.length;
        char *value = trim_blanks(colon + 1, &end);
        const char *key = trim_blanks(parser->line.text, &colon);
        *colon = '\0';
        if (strcasecmp(key, "null") == 0) {
            snprintf(parser->null, sizeof parser->null, "%s", value);
            number_read(value, '.', &parser->null_value);
        }
        for (size_t i = 0; i < GRASS_KEYS; i++)
            if (strcasecmp(key, KEYS[i]) == 0 && !read_edge(value, &parser->header[i]))
                return FAIL_LINE(parser, error, "%s is \"%.40s\", not a number", KEYS[i], value);
    }
}

static hypso_status make_lattice(const struct grass_parser *parser, hypso_lattice *lattice,
                                 hypso_error *error)
{
    const double *header = parser->header;
    const char *name = lines_name(parser->lines);
    for (size_t i = 0; i < GRASS_KEYS; i++)
        if (isnan(header[i]))
            return FAIL(error, HYPSO_ERROR_INPUT, "%s has no line \"%s:\"", name, KEYS[i]);
    for (size_t i = GRASS_ROWS; i <= GRASS_COLUMNS; i++)
        if (header[i] < 1 || header[i] > TEXT_GRID_SIDE_LIMIT || header[i] != floor(header[i]))
            return FAIL(error, HYPSO_ERROR_LIMIT, "%s has %g %s, and may have from 1 to 2^20", name,
                        header[i], KEYS[i]);
    double width = header[GRASS_EAST] - header[GRASS_WEST];
    /* A region across 180 degrees ends at a western longitude. */
    width += width < 0 && header[GRASS_WEST] <= 180 && header[GRASS_EAST] >= -180 ? 360 : 0;
    const hypso_point step = {width / header[GRASS_COLUMNS],
                              (header[GRASS_SOUTH] - header[GRASS_NORTH]) / header[GRASS_ROWS]};
    if (!(step.x > 0 && step.y < 0))
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has edges that enclose no area", name);
    *lattice = (hypso_lattice){{header[GRASS_WEST] + step.x / 2, header[GRASS_NORTH] + step.y / 2},
                               step.x,
                               step.y,
                               (int64_t)header[GRASS_COLUMNS],
                               (int64_t)header[GRASS_ROWS]};
    return HYPSO_OK;
}

static hypso_status read_cell(const struct grass_parser *parser, const char *word, double *height,
                              hypso_error *error)
{
    *height = NAN;
    if (!number_read(word, '.', height) && !is_void_word(word) && strcmp(word, parser->null) != 0)
        return FAIL_LINE(parser, error, "\"%.40s\" is neither a number nor a void", word);
    *height = *height == parser->null_value ? NAN : *height * parser->header[GRASS_MULTIPLIER];
    return HYPSO_OK;
}

static hypso_status read_cells(struct grass_parser *parser, const struct text_grids *all,
                               hypso_lattice lattice, struct text_posts *posts, hypso_error *error)
{
    const int64_t cells = lattice.columns * lattice.rows;
    int64_t count = 0;
    while (parser->line.text) {
        char *rest = NULL;
        for (char *word = strtok_r(parser->line.text, " \t", &rest); word;
             word = strtok_r(NULL, " \t", &rest)) {
            double height;
            if (count == cells)
                return FAIL_LINE(parser, error,
                                 "there are more than the %" PRId64 " cells of its header", cells);
            TRY(read_cell(parser, word, &height, error));
            TRY(text_posts_add(posts, count % lattice.columns, count / lattice.columns, height,
                               error));
            count++;
        }
        TRY(control_check(all->control, error));
        TRY(lines_next(parser->lines, &parser->line, error));
    }
    return count == cells ? HYPSO_OK
                          : FAIL(error, HYPSO_ERROR_INPUT,
                                 "%s is truncated: it has %" PRId64 " of its %" PRId64 " cells",
                                 lines_name(parser->lines), count, cells);
}

hypso_status grass_grid_parse(struct text_grids *all, const char *path, struct text_grid *grid,
                              hypso_error *error)
{
    struct grass_parser parser = {.header = {NAN, NAN, NAN, NAN, NAN, NAN, 1}, .null_value = NAN};
    struct text_posts posts;
    TRY(lines_open(path, &all->format, &parser.lines, error));
    text_posts_init(&posts, all);
    hypso_status status = read_header(&parser, error);
    if (status == HYPSO_OK)
        status = make_lattice(&parser, &grid->lattice, error);
    if (status == HYPSO_OK)
        status = read_cells(&parser, all, grid->lattice, &posts, error);
    lines_close(parser.lines);
    return text_posts_finish(&posts, all, grid, status, error);
}
