#include "tools/io/inputs/inputs.h"

#include "tools/io/base/module.h"
#include "tools/io/inputs/gdal_inputs.h"
#include "tools/io/inputs/products.h"
#include "tools/io/text/lines.h"

#include <dirent.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FOLDER_DEPTH = 32 };

/* Stands for every kind, while guessing. Archives are then left closed. */
#define ANY_KIND INPUT_SIDECAR

void passed_add(struct passed_files *passed, const char *path)
{
    const size_t room = sizeof passed->first[0] - 1;
    /* The way into an archive is long, and no name that the user knows. */
    path = strncmp(path, "/vsi", 4) == 0 ? basename(path) : path;
    const size_t length = strlen(path);
    if (passed->count < COUNT_OF(passed->first))
        strcpy(passed->first[passed->count], path + (length > room ? length - room : 0));
    passed->count++;
}

void passed_note(const struct passed_files *passed, const hypso_notes *notes, const char *what,
                 const char *advice)
{
    const size_t count = passed->count;
    char more[48] = "";
    if (count > COUNT_OF(passed->first))
        snprintf(more, sizeof more, " and %zu more", count - COUNT_OF(passed->first));
    if (count > 0)
        notes_add(notes, "%s: %s%s%s%s%s%s%s%s", what, passed->first[0], count > 1 ? ", " : "",
                  passed->first[1], count > 2 ? ", " : "", passed->first[2], more,
                  advice ? "; " : "", advice ? advice : "");
}

static hypso_status add_file(struct inputs *inputs, const char *path, bool named, uint64_t size,
                             hypso_error *error)
{
    TRY(ARRAY_RESERVE(&inputs->files, inputs->files.count + 1, error));
    /* Our readers of text, LAS and rasters see to gzip themselves. */
    const bool gunzips = has_extension(path, ".gz") && input_kind_of(path) == INPUT_VECTORS &&
                         !strstr(path, "/vsigzip/");
    char *copy;
    if (asprintf(&copy, "%s%s", gunzips ? "/vsigzip/" : "", path) < 0)
        return FAIL_MEMORY(error);
    inputs->files.items[inputs->files.count++] = (struct input){copy, named, size};
    return HYPSO_OK;
}

/* A pattern is for the file's name, with as many of its folders as the pattern has. */
static bool matches(const char *pattern, const char *path)
{
    for (const char *tail = path; tail; tail = strchr(tail, '/')) {
        tail += *tail == '/';
        if (fnmatch(pattern, tail, FNM_PATHNAME | FNM_CASEFOLD | FNM_EXTMATCH) == 0)
            return true;
    }
    return false;
}

static bool may_be(const char *path, enum input_kind found, enum input_kind kind)
{
    if (kind == INPUT_RASTER && found != INPUT_RASTER)
        return input_has_extension(path, ".gpkg .xyz .csv .txt .tsv");
    return kind == ANY_KIND || found == kind || (kind == INPUT_POINTS && found == INPUT_VECTORS);
}

/* Whether to take a file that was found in a folder or an archive. */
static bool is_wanted(struct inputs *inputs, const char *path, enum input_kind kind)
{
    const enum input_kind found = input_kind_of(path);
    if (found == INPUT_SIDECAR)
        return false;
    if (inputs->only && !matches(inputs->only, path))
        passed_add(&inputs->unmatched, path);
    else if (!may_be(path, found, kind))
        passed_add(&inputs->other_kinds, path);
    else
        return true;
    return false;
}

struct member_taker {
    struct inputs *inputs;
    enum input_kind kind;
    size_t seen;
};

static hypso_status take_member(void *context, const char *path, uint64_t size, hypso_error *error)
{
    struct member_taker *taker = context;
    taker->seen += input_kind_of(path) != INPUT_SIDECAR;
    return is_wanted(taker->inputs, path, taker->kind)
               ? add_file(taker->inputs, path, false, size, error)
               : HYPSO_OK;
}

static hypso_status add_archive(struct inputs *inputs, const char *path, enum input_kind kind,
                                hypso_error *error)
{
    MODULE_IMPORT(walk, "gdal", archive_walk, error);
    struct member_taker taker = {inputs, kind, 0};
    inputs->has_searched = true;
    TRY(walk(path, &(struct archive_walk){take_member, &taker, inputs->control, kind == ANY_KIND},
             error));
    if (taker.seen == 0)
        passed_add(&inputs->other_kinds, path);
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
    inputs->has_searched = true;
    TRY(control_check(inputs->control, error));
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

/* Of the rasters that a search gave, these rank first. */
enum grid_rank { RANK_HEIGHTS, RANK_XYZ, RANK_TABLE, RANK_UNKNOWN, RANK_COMPANION };

static enum grid_rank rank_of(const char *path)
{
    if (is_known_companion(path))
        return RANK_COMPANION;
    if (input_kind_of(path) == INPUT_POINTS)
        return input_has_extension(path, ".xyz") ? RANK_XYZ : RANK_TABLE;
    return input_names_heights(path) || input_has_extension(path, ".txt") ? RANK_HEIGHTS
                                                                          : RANK_UNKNOWN;
}

/* Drops the companions from the files since `first`, and text that lies beside better rasters. If
 * `only` picked nothing but companions, they are what the user wants. */
static void sift_rasters(struct inputs *inputs, size_t first)
{
    struct input *files = inputs->files.items;
    enum grid_rank best = RANK_COMPANION;
    for (size_t i = first; i < inputs->files.count && best != RANK_HEIGHTS; i++)
        best = MIN(best, rank_of(files[i].path));
    size_t kept = first;
    for (size_t i = first; i < inputs->files.count; i++) {
        const enum grid_rank rank = rank_of(files[i].path);
        const bool is_packed_xyz = rank == RANK_XYZ && has_extension(files[i].path, ".gz");
        if (rank == RANK_COMPANION ? inputs->only && best == rank
                                   : rank == best || rank == RANK_UNKNOWN || is_packed_xyz) {
            files[kept++] = files[i];
        } else {
            passed_add(rank == RANK_COMPANION ? &inputs->companions : &inputs->other_kinds,
                       files[i].path);
            free(files[i].path);
        }
    }
    inputs->files.count = kept;
}

static hypso_status add_path(struct inputs *inputs, const char *path, enum input_kind kind,
                             unsigned depth, hypso_error *error)
{
    const bool named = depth == 0;
    const bool opens = input_is_archive(path) && kind != ANY_KIND;
    const size_t first = inputs->files.count;
    if (named && (strcmp(path, "-") == 0 || input_is_virtual(path)))
        return add_file(inputs, path, true, 0, error);
    struct stat about;
    const int cause = stat(path, &about) == 0 ? 0 : errno;
    const bool is_folder = cause == 0 && S_ISDIR(about.st_mode);
    if ((is_folder && !input_is_bundle(path)) || (cause == 0 && S_ISREG(about.st_mode) && opens)) {
        TRY(is_folder ? add_folder(inputs, path, kind, depth, error)
                      : add_archive(inputs, path, kind, error));
        if (named && kind == INPUT_RASTER)
            sift_rasters(inputs, first);
        return HYPSO_OK;
    }
    if (!named && !input_is_archive(path) && !is_wanted(inputs, path, kind))
        return HYPSO_OK;
    errno = cause;
    if (cause != 0)
        return FAIL_SYSTEM(error, "read", path);
    if (named || is_folder || S_ISREG(about.st_mode))
        return add_file(inputs, path, named, (uint64_t)about.st_size, error);
    passed_add(&inputs->other_kinds, path);
    return HYPSO_OK;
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
                                           : add_file(inputs, path, true, 0, error);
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

static hypso_status refuse_empty(const struct inputs *inputs, const char *operand,
                                 enum input_kind kind, hypso_error *error)
{
    if (inputs->unmatched.count > 0)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s holds no file that matches '%s' (`only`); it has names such as %s", operand,
                    inputs->only, basename(inputs->unmatched.first[0]));
    if (inputs->companions.count > 0)
        return FAIL(
            error, HYPSO_ERROR_INPUT,
            "%s holds no heights, only companions such as %s; to load those, pick them with `only`",
            operand, basename(inputs->companions.first[0]));
    return FAIL(error, HYPSO_ERROR_INPUT, "%s holds no files to load as %s", operand,
                hypso_layer_kind_name((hypso_layer_kind)kind));
}

hypso_status inputs_expand(const char *const *operands, size_t count, enum input_kind kind,
                           struct inputs *inputs, hypso_error *error)
{
    const char *empty = NULL;
    for (size_t i = 0; i < count; i++) {
        const size_t before = inputs->files.count;
        const size_t passed = inputs->unmatched.count + inputs->companions.count;
        TRY(add_operand(inputs, operands[i], kind, error));
        if (inputs->files.count > before)
            continue;
        /* One archive among many may hold nothing but what is passed over, which a note tells. */
        empty = operands[i];
        if (inputs->unmatched.count + inputs->companions.count == passed)
            return refuse_empty(&(struct inputs){0}, empty, kind, error);
    }
    if (inputs->files.count == 0)
        return refuse_empty(inputs, empty, kind, error);
    const hypso_notes *notes = &inputs->lists.notes;
    passed_note(&inputs->unmatched, notes, "files that do not match `only` are left out", NULL);
    passed_note(&inputs->other_kinds, notes, "files of other kinds are left out",
                "to load one, name it, or its kind with `as`");
    return HYPSO_OK;
}

void inputs_free(struct inputs *inputs)
{
    for (size_t i = 0; i < inputs->files.count; i++)
        free(inputs->files.items[i].path);
    free(inputs->files.items);
    *inputs = (struct inputs){0};
}

static enum input_kind heaviest_kind(const struct inputs *inputs);

/* An archive that has rasters of heights is for those, whatever else it has. */
static enum input_kind kind_inside(const char *path)
{
    __typeof__(geopackage_kind) *look = NULL;
    if (!input_is_archive(path))
        return module_find("gdal", "geopackage_kind", &look, NULL) == HYPSO_OK ? look(path)
                                                                               : INPUT_VECTORS;
    struct inputs members = {0};
    hypso_error ignored;
    add_archive(&members, path, ANY_KIND, &ignored);
    enum input_kind kind = heaviest_kind(&members);
    for (size_t i = 0; i < members.files.count; i++)
        kind = input_names_heights(members.files.items[i].path) ? INPUT_RASTER : kind;
    inputs_free(&members);
    return kind;
}

/* A folder's data outweighs its previews, indexes and notes. Its first archive speaks for all, as
 * does its first GeoPackage. */
static enum input_kind heaviest_kind(const struct inputs *inputs)
{
    double weights[INPUT_VECTORS + 1] = {0};
    enum input_kind of_archives = ANY_KIND;
    enum input_kind of_packages = ANY_KIND;
    for (size_t i = 0; i < inputs->files.count; i++) {
        const struct input *file = &inputs->files.items[i];
        enum input_kind kind = input_kind_of(file->path);
        if (input_is_archive(file->path) || has_extension(file->path, ".gpkg")) {
            enum input_kind *known = kind == INPUT_VECTORS ? &of_packages : &of_archives;
            kind = *known = *known == ANY_KIND ? kind_inside(file->path) : *known;
        } else if (has_extension(file->path, ".gz") &&
                   input_has_extension(file->path, ".xyz .csv .tsv .txt")) {
            /* As in release 1.0, which read these only as grids. */
            kind = INPUT_RASTER;
        }
        const bool is_vague = kind == INPUT_RASTER
                                  ? input_has_extension(file->path, ".jpg .jpeg .gif")
                                  : input_has_extension(file->path, ".txt .json");
        weights[kind] += ((double)file->size + 1) * (is_vague ? 1e-6 : 1);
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

enum wrapping { WRAPPING_GZIP, WRAPPING_ZIP, WRAPPING_TAR, WRAPPINGS };

/* `then` has a bit for each lock that is taken while one is held. */
static void take_lock(unsigned then[WRAPPINGS], unsigned *held, enum wrapping wrapping)
{
    for (enum wrapping other = 0; other < WRAPPINGS; other++)
        if (other != wrapping && *held >> other & 1)
            then[other] |= 1U << wrapping;
    *held |= 1U << wrapping;
}

bool inputs_need_one_thread(const struct inputs *inputs)
{
    static const char *const PREFIXES[WRAPPINGS] = {"/vsigzip/", "/vsizip/", "/vsitar/"};
    unsigned then[WRAPPINGS] = {0};
    for (size_t i = 0; i < inputs->files.count; i++) {
        const char *path = inputs->files.items[i].path;
        const bool tars_gunzip = strcasestr(path, ".tar.gz") || strcasestr(path, ".tgz");
        unsigned held = has_extension(path, ".gz") ? 1U << WRAPPING_GZIP : 0;
        for (const char *at = path; (at = strstr(at, "/vsi")); at++)
            for (enum wrapping wrapping = 0; wrapping < WRAPPINGS; wrapping++) {
                if (strncmp(at, PREFIXES[wrapping], strlen(PREFIXES[wrapping])) != 0)
                    continue;
                take_lock(then, &held, wrapping);
                if (wrapping == WRAPPING_TAR && tars_gunzip)
                    take_lock(then, &held, WRAPPING_GZIP);
            }
    }
    bool has_ring = false;
    for (enum wrapping by = 0; by < WRAPPINGS; by++)
        for (enum wrapping from = 0; from < WRAPPINGS; from++) {
            then[from] |= then[from] >> by & 1 ? then[by] : 0;
            has_ring |= then[from] >> from & 1;
        }
    return has_ring;
}
