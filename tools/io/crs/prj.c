#include "tools/io/base/input_file.h"
#include "tools/io/crs/file_crs.h"
#include "tools/io/text/lines.h"

static hypso_status join_lines(struct line_reader *reader, char **text, hypso_error *error)
{
    for (size_t length = 0;;) {
        struct text_line line;
        TRY(lines_next_item(reader, &line, error));
        if (!line.text)
            return HYPSO_OK;
        if (length + line.length > CRS_TEXT_LIMIT)
            return FAIL(error, HYPSO_ERROR_LIMIT, "%s is past the limit of %d bytes for a CRS",
                        lines_name(reader), CRS_TEXT_LIMIT);
        char *longer = realloc(*text, length + line.length + 1);
        if (!longer)
            return FAIL_MEMORY(error);
        *text = longer;
        memcpy(longer + length, line.text, line.length + 1);
        length += line.length;
    }
}

hypso_status prj_read(const char *path, char **text, hypso_error *error)
{
    static const char *const EXTENSIONS[] = {"prj", "PRJ"};
    const char *dot = strrchr(basename(path), '.');
    *text = NULL;
    for (size_t i = 0; dot && i < COUNT_OF(EXTENSIONS); i++) {
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s.%s", (int)(dot - path), path, EXTENSIONS[i]);
        if (!input_file_exists(name))
            continue;
        struct line_reader *reader;
        TRY(lines_open(name, NULL, &reader, error));
        hypso_status status = join_lines(reader, text, error);
        lines_close(reader);
        return status;
    }
    return HYPSO_OK;
}
