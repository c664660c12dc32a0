#include "tools/io/inputs/inputs.h"

#include "tools/io/text/lines.h"

#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FOLDER_DEPTH = 32 };

/* Stands for every kind, while guessing. */
#define ANY_KIND INPUT_SIDECAR

static bool may_be(const char *path, enum input_kind kind)
{
    const enum input_kind found = input_kind_of(path);
    return found != INPUT_SIDECAR &&
           (kind == ANY_KIND || found == kind || (kind == INPUT_POINTS && found == INPUT_VECTORS));
}

static hypso_status add_file(struct inputs *inputs, const char *path, bool named,
                             hypso_error *error)
{
    TRY(ARRAY_RESERVE(&inputs->files, inputs->files.count + 1, error));
    char *copy = strdup(path);
    if (!copy)
        return FAIL_MEMORY(error);
    inputs->files.items[inputs->files.count++] = (struct input){copy, named};
    return HYPSO_OK;
}

static int is_shown(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && strcmp(entry->d_name, "__MACOSX") != 0;
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static hypso_status add_path(struct inputs *inputs, const char *path, enum input_kind kind,
                             unsigned depth, hypso_error *error);

static hypso_status add_folder(struct inputs *inputs, const char *path, enum input_kind kind,
                               unsigned depth, hypso_error *error)
{
    if (depth >= MAX_FOLDER_DEPTH)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%.500s is past the limit of %d folders deep; does a link lead back?", path,
                    MAX_FOLDER_DEPTH);
    struct dirent **entries;
    const int count = scandir(path, &entries, is_shown, by_name);
    if (count < 0)
        return FAIL_SYSTEM(error, "read", path);
    hypso_status status = HYPSO_OK;
    for (int i = 0; i < count; i++) {
        char inner[PATH_MAX + NAME_MAX + 2];
        snprintf(inner, sizeof inner, "%s%s%s", path, has_extension(path, "/") ? "" : "/",
                 entries[i]->d_name);
        if (status == HYPSO_OK)
            status = add_path(inputs, inner, kind, depth + 1, error);
        free(entries[i]);
    }
    free(entries);
    return status;
}

static hypso_status add_path(struct inputs *inputs, const char *path, enum input_kind kind,
                             unsigned depth, hypso_error *error)
{
    const bool named = depth == 0;
    if (named && (strcmp(path, "-") == 0 || input_is_virtual(path)))
        return add_file(inputs, path, true, error);
    struct stat about;
    const int cause = stat(path, &about) == 0 ? 0 : errno;
    if (cause == 0 && S_ISDIR(about.st_mode) && !input_is_bundle(path))
        return add_folder(inputs, path, kind, depth, error);
    if (!named && !may_be(path, kind))
        return HYPSO_OK;
    errno = cause;
    if (cause != 0)
        return FAIL_SYSTEM(error, "read", path);
    return named || S_ISREG(about.st_mode) || S_ISDIR(about.st_mode)
               ? add_file(inputs, path, named, error)
               : HYPSO_OK;
}

/* A listed path counts from the working folder, or else from the list's, and may be in the manner
 * of Windows. One that is not found stays as it is. */
static const char *locate(const char *list, const char *item, char found[PATH_MAX])
{
    const int folder_length = (int)(basename(list) - list);
    for (int way = 0; way < 4; way++) {
        const int prefix = way % 2 && item[0] != '/' ? folder_length : 0;
        if (snprintf(found, PATH_MAX, "%.*s%s", prefix, list, item) >= PATH_MAX)
            continue;
        for (char *slash = found + prefix; way >= 2 && (slash = strchr(slash, '\\'));)
            *slash = '/';
        if (access(found, F_OK) == 0)
            return found;
    }
    return item;
}

static hypso_status add_items(struct inputs *inputs, struct line_reader *reader, const char *list,
                              enum input_kind kind, hypso_error *error)
{
    for (;;) {
        struct text_line line;
        char found[PATH_MAX];
        TRY(lines_next_item(reader, &line, error));
        if (!line.text)
            return HYPSO_OK;
        const char *path = locate(list, line.text, found);
        if (kind == ANY_KIND)
            return access(path, F_OK) == 0 ? add_path(inputs, path, kind, 0, error)
                                           : add_file(inputs, path, true, error);
        hypso_status status = add_path(inputs, path, kind, 0, error);
        if (status != HYPSO_OK)
            return FAIL(error, status, "%s, line %llu: %s", lines_name(reader),
                        (unsigned long long)line.number, error->message);
    }
}

static hypso_status add_operand(struct inputs *inputs, const char *operand, enum input_kind kind,
                                hypso_error *error)
{
    if (operand[0] != '@')
        return add_path(inputs, operand, kind, 0, error);
    struct line_reader *reader;
    inputs->has_list = true;
    TRY(lines_open(operand + 1, &inputs->lists, &reader, error));
    hypso_status status = add_items(inputs, reader, operand + 1, kind, error);
    lines_close(reader);
    return status;
}

hypso_status inputs_expand(const char *const *operands, size_t count, enum input_kind kind,
                           struct inputs *inputs, hypso_error *error)
{
    for (size_t i = 0; i < count; i++) {
        const size_t before = inputs->files.count;
        TRY(add_operand(inputs, operands[i], kind, error));
        if (inputs->files.count == before)
            return FAIL(error, HYPSO_ERROR_INPUT, "%s holds no files to load as %s", operands[i],
                        hypso_layer_kind_name((hypso_layer_kind)kind));
    }
    return HYPSO_OK;
}

void inputs_free(struct inputs *inputs)
{
    for (size_t i = 0; i < inputs->files.count; i++)
        free(inputs->files.items[i].path);
    free(inputs->files.items);
    *inputs = (struct inputs){0};
}

/* A folder's data outweighs its previews, indexes and notes. */
static enum input_kind heaviest_kind(const struct inputs *inputs)
{
    double weights[INPUT_VECTORS + 1] = {0};
    for (size_t i = 0; i < inputs->files.count; i++) {
        const char *path = inputs->files.items[i].path;
        const enum input_kind kind = input_kind_of(path);
        const bool is_vague =
            kind != INPUT_RASTER && (has_extension(path, ".txt") || has_extension(path, ".json"));
        struct stat about;
        const double size = stat(path, &about) == 0 ? (double)about.st_size + 1 : 1;
        weights[kind] += is_vague ? size * 1e-6 : size;
    }
    enum input_kind heaviest = INPUT_RASTER;
    for (enum input_kind kind = INPUT_RASTER; kind <= INPUT_VECTORS; kind++)
        heaviest = weights[kind] > weights[heaviest] ? kind : heaviest;
    return heaviest;
}

enum input_kind inputs_guess(const char *operand)
{
    /* A list in a pipe can be read only once. */
    if (operand[0] == '@' && !input_starts_with(operand + 1, ""))
        return INPUT_RASTER;
    struct inputs inputs = {0};
    hypso_error ignored;
    add_operand(&inputs, operand, ANY_KIND, &ignored);
    const enum input_kind guess =
        inputs.files.count ? heaviest_kind(&inputs) : input_kind_of(operand);
    const bool is_empty_list = inputs.has_list && inputs.files.count == 0;
    inputs_free(&inputs);
    return guess == INPUT_SIDECAR || is_empty_list ? INPUT_RASTER : guess;
}
