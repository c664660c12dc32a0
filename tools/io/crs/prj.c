#include "tools/io/base/input_file.h"
#include "tools/io/base/module.h"
#include "tools/io/base/units.h"
#include "tools/io/crs/file_crs.h"
#include "tools/io/text/lines.h"
#include "tools/io/text/number.h"

#include <strings.h>

double zunits_metres(const char *text)
{
    /* ArcInfo gives a name, or the number of units in a metre. Its foot is the survey foot. */
    char word[64] = "";
    double in_metre = 0;
    sscanf(text, "%63s", word);
    const double metres =
        number_read(word, '.', &in_metre) && in_metre > 0 ? 1 / in_metre : unit_metres(word);
    return metres == FOOT ? US_FOOT : metres;
}

static bool is_arcinfo(const char *text)
{
    return strncasecmp(text, "Projection", 10) == 0 && (text[10] == ' ' || text[10] == '\t');
}

/* WKT may be broken anywhere, so only ArcInfo's lines stay apart. */
static hypso_status join_lines(struct line_reader *reader, char **text, double *z_unit,
                               hypso_error *error)
{
    for (size_t length = 0;;) {
        struct text_line line;
        TRY(lines_next_item(reader, &line, error));
        if (!line.text)
            return HYPSO_OK;
        if (length + line.length > CRS_TEXT_LIMIT)
            return FAIL(error, HYPSO_ERROR_LIMIT, "%s is past the limit of %d bytes for a CRS",
                        lines_name(reader), CRS_TEXT_LIMIT);
        char *longer = realloc(*text, length + line.length + 2);
        if (!longer)
            return FAIL_MEMORY(error);
        *text = longer;
        if (length > 0 && is_arcinfo(longer))
            longer[length++] = '\n';
        memcpy(longer + length, line.text, line.length + 1);
        length += line.length;
        if (strncasecmp(line.text, "Zunits", 6) == 0)
            *z_unit = zunits_metres(line.text + 6);
    }
}

static hypso_status convert(const char *path, const char *text, char **wkt, hypso_error *error)
{
    MODULE_IMPORT(to_wkt, "gdal", arcinfo_prj_wkt, error);
    return to_wkt(path, text, wkt, error);
}

static hypso_status read_named(const char *name, char **crs, double *z_unit, hypso_error *error)
{
    struct line_reader *reader;
    char *text = NULL;
    TRY(lines_open(name, NULL, &reader, error));
    hypso_status status = join_lines(reader, &text, z_unit, error);
    lines_close(reader);
    if (status == HYPSO_OK && crs && text && is_arcinfo(text)) {
        status = convert(name, text, crs, error);
    } else if (status == HYPSO_OK && crs) {
        *crs = text;
        text = NULL;
    }
    free(text);
    return status;
}

hypso_status prj_read(const char *path, char **text, double *z_unit, hypso_error *error)
{
    static const char *const EXTENSIONS[] = {"prj", "PRJ"};
    const char *own = basename(path);
    const char *dot = memrchr(own, '.', strlen(own) - (has_extension(own, ".gz") ? 3 : 0));
    *z_unit = 0;
    if (text)
        *text = NULL;
    for (size_t i = 0; dot && i < COUNT_OF(EXTENSIONS); i++) {
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s.%s", (int)(dot - path), path, EXTENSIONS[i]);
        if (input_file_exists(name))
            return read_named(name, text, z_unit, error);
    }
    return HYPSO_OK;
}
