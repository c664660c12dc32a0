#include "tools/io/raster/caption.h"

#include "tools/io/base/plain_text.h"

hypso_status caption_init(struct caption *caption, const hypso_raster_file_options *options,
                          hypso_error *error)
{
    hypso_legend legend = HYPSO_LEGEND_INIT;
    TRY(hypso_legend_make(options->content, NAN, NAN, &legend, error));
    caption->content = options->content;
    plain_text(options->title ? options->title : legend.title, caption->title,
               sizeof caption->title);
    plain_text(options->quantity ? options->quantity : legend.quantity, caption->quantity,
               sizeof caption->quantity);
    plain_text(options->unit ? options->unit : legend.unit, caption->unit, sizeof caption->unit);
    return HYPSO_OK;
}

hypso_status caption_status(const struct caption *caption, hypso_error *error)
{
    return caption->status == HYPSO_OK
               ? HYPSO_OK
               : FAIL(error, caption->status, "%s", caption->failure.message);
}

void caption_free(struct caption *caption)
{
    for (size_t i = 0; i < caption->marks.count; i++)
        free(caption->marks.items[i].label);
    ARRAY_FREE(&caption->parameters);
    ARRAY_FREE(&caption->marks);
    ARRAY_FREE(&caption->lines);
    ARRAY_FREE(&caption->points);
}

static hypso_status set_parameter(struct caption *caption, const char *name, const char *value,
                                  const char *shown, const char *unit, hypso_error *error)
{
    const size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_");
    if (length == 0 || name[length] || length >= CAPTION_NAME_SIZE)
        return FAIL_USAGE(error,
                          "a parameter's name is 1 to %d small letters, digits and "
                          "underscores",
                          CAPTION_NAME_SIZE - 1);
    struct caption_parameter parameter;
    memcpy(parameter.name, name, length + 1);
    plain_text(unit, parameter.unit, sizeof parameter.unit);
    plain_text(value, parameter.value, sizeof parameter.value);
    plain_text(shown, parameter.shown, sizeof parameter.shown);
    for (size_t i = 0; i < caption->parameters.count; i++)
        if (strcmp(caption->parameters.items[i].name, name) == 0) {
            caption->parameters.items[i] = parameter;
            return HYPSO_OK;
        }
    if (caption->parameters.count == MAX_PARAMETERS_SHOWN)
        return FAIL(error, HYPSO_ERROR_LIMIT, "a raster file takes at most %d parameters",
                    MAX_PARAMETERS_SHOWN);
    return ARRAY_PUSH(&caption->parameters, parameter, error);
}

void caption_text(struct caption *caption, const char *name, const char *value, const char *shown)
{
    if (caption->status == HYPSO_OK && value)
        caption->status =
            set_parameter(caption, name, value, shown ? shown : value, "", &caption->failure);
}

void caption_number(struct caption *caption, const char *name, double value, const char *unit)
{
    if (caption->status != HYPSO_OK || !isfinite(value))
        return;
    char exact[NUMBER_TEXT_SIZE], shown[CAPTION_TEXT_SIZE];
    format_number(value, exact);
    /* Heights are always told in metres. */
    const bool is_height = strstr(name, "height") || strstr(name, "altitude");
    const bool keeps_metres = is_height && unit && strcmp(unit, "m") == 0;
    measure_text(value, keeps_metres ? NULL : unit, shown, sizeof shown - 2);
    if (keeps_metres)
        strncat(shown, " m", sizeof shown - strlen(shown) - 1);
    caption->status =
        set_parameter(caption, name, exact, shown, unit ? unit : "", &caption->failure);
}

static hypso_status add_mark(struct caption *caption, struct caption_mark mark, const char *label,
                             hypso_error *error)
{
    char plain[CAPTION_TEXT_SIZE];
    TRY(require_range("the kind of a mark", mark.kind, 0, MARK_KINDS - 1, error));
    TRY(ARRAY_RESERVE(&caption->marks, caption->marks.count + 1, error));
    if (label && *label && !(mark.label = strdup(plain_text(label, plain, sizeof plain))))
        return FAIL_MEMORY(error);
    return ARRAY_PUSH(&caption->marks, mark, error);
}

void caption_mark(struct caption *caption, hypso_mark_kind kind, hypso_point at, const char *label)
{
    if (caption->marks.count == MAX_MAP_MARKS)
        caption->marks_left_out++;
    else if (caption->status == HYPSO_OK)
        caption->status =
            add_mark(caption, (struct caption_mark){kind, at, NULL}, label, &caption->failure);
}

static hypso_status add_line(struct caption *caption, struct caption_line line,
                             const hypso_point *points, hypso_error *error)
{
    TRY(require_range("the kind of a line", line.kind, 0, LINE_KINDS - 1, error));
    TRY(ARRAY_RESERVE(&caption->points, line.first + line.count, error));
    memcpy(caption->points.items + line.first, points, line.count * sizeof *points);
    caption->points.count += line.count;
    return ARRAY_PUSH(&caption->lines, line, error);
}

void caption_line(struct caption *caption, hypso_line_kind kind, const hypso_point *points,
                  size_t count)
{
    const struct caption_line line = {kind, caption->points.count, count};
    if (count > MAX_MAP_POINTS - line.first)
        caption->lines_left_out++;
    else if (caption->status == HYPSO_OK && count > 1)
        caption->status = add_line(caption, line, points, &caption->failure);
}

void caption_surface(struct caption *caption, hypso_layer *layer)
{
    caption_text(caption, "layer", info_of(layer).name, NULL);
    const int level = hypso_hierarchy_level_shown(layer);
    if (level != HYPSO_FINEST_LEVEL)
        caption_number(caption, "level", level, NULL);
    char names[CAPTION_TEXT_SIZE] = "";
    hypso_layer *member, *obstacles;
    for (size_t i = 0; (member = hypso_surface_member(layer, i)); i++)
        for (size_t j = 0; (obstacles = hypso_surface_obstacles(member, j)); j++) {
            const size_t used = strlen(names);
            snprintf(names + used, sizeof names - used, "%s%s", used ? "," : "",
                     info_of(obstacles).name);
        }
    caption_text(caption, "obstacles", *names ? names : NULL, NULL);
}

void caption_curvature(struct caption *caption, double refraction, bool flat)
{
    caption_text(caption, "earth", flat ? "flat" : "curved", NULL);
    caption_number(caption, "refraction", flat ? NAN : refraction, NULL);
}

void caption_angles(struct caption *caption, const char *name, double from, double to)
{
    char first[NUMBER_TEXT_SIZE], last[NUMBER_TEXT_SIZE], exact[CAPTION_TEXT_SIZE],
        shown[CAPTION_TEXT_SIZE];
    format_number(from, first);
    format_number(to, last);
    snprintf(exact, sizeof exact, "%s,%s", first, last);
    snprintf(shown, sizeof shown, "%s to %s", measure_text(from, "°", first, sizeof first),
             measure_text(to, "°", last, sizeof last));
    caption_text(caption, name, exact, shown);
}

void caption_place(struct caption *caption, const char *name, const hypso_layer *layer,
                   hypso_point at)
{
    char x[NUMBER_TEXT_SIZE], y[NUMBER_TEXT_SIZE], exact[CAPTION_TEXT_SIZE],
        shown[CAPTION_TEXT_SIZE];
    format_number(at.x, x);
    format_number(at.y, y);
    snprintf(exact, sizeof exact, "%s,%s", x, y);
    if (crs_of(layer).kind == HYPSO_CRS_GEOGRAPHIC) {
        degrees_text(at.x, false, x);
        degrees_text(at.y, true, y);
    } else {
        format_rounded(at.x, 1, x);
        format_rounded(at.y, 1, y);
    }
    snprintf(shown, sizeof shown, "%s, %s", x, y);
    caption_text(caption, name, exact, shown);
}

/* GDAL takes the escapes out of an item twice. */
static void put_item(FILE *file, const char *name, const char *suffix, const char *value)
{
    if (!*value)
        return;
    fprintf(file, "<Item name=\"%s%s>", name, suffix);
    put_xml_text(file, value, "&amp;");
    fputs("</Item>\n", file);
}

hypso_status caption_metadata(const struct caption *caption, char **xml, hypso_error *error)
{
    size_t size;
    *xml = NULL;
    FILE *file = open_memstream(xml, &size);
    if (!file)
        return FAIL_MEMORY(error);
    fputs("<GDALMetadata>\n", file);
    put_item(file, "title", "\"", caption->title);
    put_item(file, "content", "\"", hypso_content_name(caption->content));
    put_item(file, "unit", "\"", caption->unit);
    for (size_t i = 0; i < caption->parameters.count; i++) {
        const struct caption_parameter *parameter = &caption->parameters.items[i];
        put_item(file, parameter->name, "\"", parameter->value);
        if (!is_among(parameter->unit, "m °"))
            put_item(file, parameter->name, "_unit\"", parameter->unit);
    }
    put_item(file, "DESCRIPTION", "\" sample=\"0\" role=\"description\"", caption->quantity);
    fputs("</GDALMetadata>", file);
    const bool failed = ferror(file);
    return fclose(file) == 0 && !failed && *xml ? HYPSO_OK : FAIL_MEMORY(error);
}

const char *measure_text(double value, const char *unit, char *text, size_t size)
{
    unit = unit ? unit : "";
    if (strcmp(unit, "m") == 0 && fabs(value) >= 1000) {
        value /= 1000;
        unit = "km";
    } else if (strcmp(unit, "km²") == 0 && fabs(value) < 0.1) {
        value *= 1e6;
        unit = "m²";
    }
    const double magnitude = fabs(value);
    char digits[NUMBER_TEXT_SIZE], grouped[2 * NUMBER_TEXT_SIZE];
    format_rounded(magnitude, magnitude > 0 ? (int)CLAMP(3 - floor(log10(magnitude)), 0, 9) : 0,
                   digits);
    const size_t whole = strspn(digits, "0123456789");
    size_t used = 0;
    for (size_t i = 0; i == 0 || digits[i - 1]; i++) {
        if (i > 0 && i < whole && (whole - i) % 3 == 0)
            grouped[used++] = ',';
        grouped[used++] = digits[i];
    }
    snprintf(text, size, "%s%s%s%s", value < 0 ? "−" : "", grouped,
             *unit && !is_among(unit, "° %") ? " " : "", unit);
    return text;
}

const char *degrees_text(double degrees, bool is_latitude, char text[NUMBER_TEXT_SIZE])
{
    char number[NUMBER_TEXT_SIZE];
    degrees = is_latitude ? degrees : remainder(degrees, 360);
    format_rounded(fabs(degrees), 5, number);
    const char *side = is_latitude ? (degrees < 0 ? " S" : " N") : (degrees < 0 ? " W" : " E");
    snprintf(text, NUMBER_TEXT_SIZE, "%s°%s", number, is_among(number, "0 180") ? "" : side);
    return text;
}
