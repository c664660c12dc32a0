#include "tools/io/raster/companions.h"

#include "tools/io/inputs/products.h"

/* A raster is sampled in a few patches, so that some have ground and each shows its texture. */
enum {
    PATCHES = 4,
    PATCH_SIDE = 12,
    PATCH_POSTS = PATCH_SIDE * PATCH_SIDE,
    SAMPLES = PATCHES * PATCHES * PATCH_POSTS
};
enum { LONGEST_STRIDE = 32 };

struct raster_footprint {
    int64_t edges[4];
    struct raster_input *input;
};

struct footprint_groups {
    const struct files_load *load;
    ARRAY(struct raster_footprint) footprints;
    ARRAY(size_t) starts; /* of the runs of equal footprints that have several files */
};

struct height_sample {
    const struct raster_input *input;
    double values[SAMPLES]; /* metres, or NaN */
    double likeness;
};

/* Edges are rounded to some 500th of the size, at odd places so that round numbers do not tie. */
static struct raster_footprint footprint_of(struct raster_input *input)
{
    const hypso_lattice *lattice = &input->source.lattice;
    const double sizes[] = {fabs(lattice->step_x) * (double)lattice->columns,
                            fabs(lattice->step_y) * (double)lattice->rows};
    const double middles[] = {
        lattice->origin.x + lattice->step_x * (double)(lattice->columns - 1) / 2,
        lattice->origin.y + lattice->step_y * (double)(lattice->rows - 1) / 2};
    struct raster_footprint footprint = {.input = input};
    for (int edge = 0; edge < 4; edge++) {
        const double size = sizes[edge % 2];
        const double at = middles[edge % 2] + (edge < 2 ? -size : size) / 2;
        const double steps = at / exp2(floor(log2(size * 1.1)) - 8) + M_1_PI;
        footprint.edges[edge] = fabs(steps) < 0x1p62 ? (int64_t)floor(steps) : 0;
    }
    return footprint;
}

static int compare_places(const struct raster_footprint *a, const struct raster_footprint *b)
{
    const int order = memcmp(a->edges, b->edges, sizeof a->edges);
    /* Tiles in two UTM zones may have the same numbers. */
    return order ? order
                 : strcmp(a->input->wkt ? a->input->wkt : "", b->input->wkt ? b->input->wkt : "");
}

static int by_place(const void *first, const void *second)
{
    const struct raster_footprint *a = first;
    const struct raster_footprint *b = second;
    const int order = compare_places(a, b);
    return order ? order : (a->input > b->input) - (a->input < b->input);
}

/* The post that stands for sample `index` of a patch along one axis, counted from the west or the
 * south. `least` is the number of posts of the group's coarsest raster. */
static int64_t post_of(int patch, int index, int64_t posts, int64_t least, double step)
{
    const int64_t side = MIN(PATCH_SIDE, least);
    const int64_t coarse = (least - side) * (2 * patch + 1) / (2 * PATCHES) + MIN(index, side - 1);
    const int64_t start = coarse - MIN(index, side - 1);
    const double stride = fmin((double)posts / (double)least, LONGEST_STRIDE);
    const int64_t post = (int64_t)((double)start * (double)posts / (double)least +
                                   ((double)(coarse - start) + 0.5) * stride);
    return step > 0 ? post : posts - 1 - post;
}

static hypso_status read_patch(struct raster_handle *handle, const struct raster_input *input,
                               const hypso_lattice *coarsest, int patch, double *values,
                               hypso_error *error)
{
    const hypso_source *source = &input->source;
    const hypso_lattice *lattice = &source->lattice;
    int64_t columns[PATCH_SIDE];
    int64_t rows[PATCH_SIDE];
    for (int i = 0; i < PATCH_SIDE; i++) {
        columns[i] =
            post_of(patch % PATCHES, i, lattice->columns, coarsest->columns, lattice->step_x);
        /* From the north, as most files are stored. */
        rows[i] = post_of(PATCHES - 1 - patch / PATCHES, i, lattice->rows, coarsest->rows,
                          lattice->step_y);
    }
    const int64_t column = MIN(columns[0], columns[PATCH_SIDE - 1]);
    const int64_t row = MIN(rows[0], rows[PATCH_SIDE - 1]);
    const int64_t width = llabs(columns[PATCH_SIDE - 1] - columns[0]) + 1;
    const int64_t height = llabs(rows[PATCH_SIDE - 1] - rows[0]) + 1;
    const size_t size = hypso_sample_size(source->type);
    char *samples = malloc((size_t)(width * height) * size);
    const hypso_status status =
        samples ? raster_input_read(handle, column, row, width, height, samples, error)
                : FAIL_MEMORY(error);
    for (int i = 0; status == HYPSO_OK && i < PATCH_POSTS; i++) {
        const int64_t at = (rows[i / PATCH_SIDE] - row) * width + columns[i % PATCH_SIDE] - column;
        double value;
        GDALCopyWords(samples + (size_t)at * size, gdal_type_of(source->type), 0, &value,
                      GDT_Float64, 0, 1);
        value = value == source->nodata || !isfinite(value)
                    ? NAN
                    : value * source->scale + source->offset;
        values[i] = value * (input->unit.metres ? input->unit.metres : 1);
    }
    free(samples);
    return status;
}

static int hint_of(const struct raster_input *input)
{
    const int hint = name_hint(basename(input->path));
    return hint || !input->variable ? hint : name_hint(input->variable);
}

/* How much it looks like heights. Its name counts most. Then: heights need more than a byte, take
 * many values, stay within the Earth's, and differ little between neighbours. */
static double likeness_of(const struct height_sample *sample)
{
    double count = 0, sum = 0, squares = 0, steps = 0, changes = 0, pairs = 0, largest = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        const double value = sample->values[i];
        const double step = i % PATCH_SIDE ? fabs(value - sample->values[i - 1]) : NAN;
        if (isnan(value))
            continue;
        count++;
        sum += value;
        squares += value * value;
        largest = fmax(largest, fabs(value));
        pairs += !isnan(step);
        changes += step > 0;
        steps += step > 0 ? step : 0;
    }
    const double mean = sum / fmax(count, 1);
    const double spread = sqrt(fmax(squares / fmax(count, 1) - mean * mean, 0));
    const bool varies = changes > pairs / 5;
    const double smoothness = varies && spread > 0 ? fmax(1 - steps / pairs / spread, 0) : 0;
    const hypso_sample_type type = sample->input->source.type;
    return 16 * hint_of(sample->input) - 4 * (largest > 30000) + 2 * (type != HYPSO_UINT8) +
           2 * varies + smoothness + 0.1 * (type >= HYPSO_FLOAT32) +
           0.3 * fmin(fabs(mean) / 100, 1);
}

static hypso_status take_sample(const struct files_load *load, struct raster_input *input,
                                const hypso_lattice *coarsest, struct height_sample *sample,
                                hypso_error *error)
{
    struct raster_handle *handle;
    TRY(raster_input_open(input, load, &handle, error));
    hypso_status status = HYPSO_OK;
    for (int patch = 0; status == HYPSO_OK && patch < PATCHES * PATCHES; patch++)
        status = read_patch(handle, input, coarsest, patch,
                            sample->values + (size_t)patch * PATCH_POSTS, error);
    raster_input_close(handle);
    TRY(status);
    sample->input = input;
    sample->likeness = likeness_of(sample);
    return HYPSO_OK;
}

/* Two surveys of one ground rise and fall together, within what trees and a geoid can add. On a
 * plain they can only be close. */
static bool is_same_ground(const struct height_sample *best, const struct height_sample *other)
{
    double count = 0, a = 0, b = 0, aa = 0, bb = 0, ab = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        const double x = best->values[i];
        const double y = other->values[i];
        if (isnan(x + y))
            continue;
        count++;
        a += x, b += y, aa += x * x, bb += y * y, ab += x * y;
    }
    const bool same_type = best->input->source.type == other->input->source.type;
    if (hint_of(other->input) < 0 && hint_of(best->input) >= 0)
        return false;
    /* Two surveys may each fill a part of one tile. */
    if (count == 0)
        return same_type;
    a /= count, b /= count;
    aa = fmax(aa / count - a * a, 0), bb = fmax(bb / count - b * b, 0), ab = ab / count - a * b;
    const double apart = sqrt(fmax(aa + bb - 2 * ab, 0) + (a - b) * (a - b));
    const bool go_together = aa > 1e-4 && ab > 0.7 * sqrt(aa * bb) && aa < 4 * bb && bb < 4 * aa;
    return (go_together && fabs(a - b) <= 120) || (same_type && apart <= fmin(30, fabs(a) / 10));
}

static hypso_status judge_files(const struct files_load *load, const struct raster_footprint *files,
                                size_t count, struct height_sample samples[2], hypso_error *error)
{
    hypso_lattice coarsest = files[0].input->source.lattice;
    for (size_t i = 1; i < count; i++) {
        coarsest.columns = MIN(coarsest.columns, files[i].input->source.lattice.columns);
        coarsest.rows = MIN(coarsest.rows, files[i].input->source.lattice.rows);
    }
    struct height_sample *best = &samples[0];
    struct height_sample *other = &samples[1];
    TRY(take_sample(load, files[0].input, &coarsest, best, error));
    for (size_t i = 1; i < count; i++) {
        TRY(take_sample(load, files[i].input, &coarsest, other, error));
        /* Between equals the later wins, as it does in a load. */
        if (other->likeness > best->likeness - 0.05) {
            struct height_sample *former = best;
            best = other;
            other = former;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (files[i].input != best->input && files[i].input != other->input)
            TRY(take_sample(load, files[i].input, &coarsest, other, error));
        if (files[i].input != best->input && !is_same_ground(best, other))
            files[i].input->fate = RASTER_IS_COMPANION;
    }
    return HYPSO_OK;
}

static size_t run_length(const struct footprint_groups *groups, size_t start)
{
    const struct raster_footprint *all = groups->footprints.items;
    size_t end = start + 1;
    while (end < groups->footprints.count && compare_places(&all[start], &all[end]) == 0)
        end++;
    return end - start;
}

static hypso_status judge_group(void *context, size_t task, unsigned worker, hypso_error *error)
{
    (void)worker;
    const struct footprint_groups *groups = context;
    const size_t start = groups->starts.items[task];
    struct height_sample *samples = malloc(2 * sizeof *samples);
    const hypso_status status = samples
                                    ? judge_files(groups->load, &groups->footprints.items[start],
                                                  run_length(groups, start), samples, error)
                                    : FAIL_MEMORY(error);
    free(samples);
    return status;
}

static hypso_status find_in_groups(struct footprint_groups *groups, struct raster_input *inputs,
                                   size_t count, hypso_error *error)
{
    bool has_placed = false;
    for (size_t i = 0; i < count; i++)
        has_placed |= inputs[i].fate == RASTER_LOADS && inputs[i].place != PLACE_NONE;
    for (struct raster_input *input = inputs; input < inputs + count; input++) {
        if (input->named || input->fate != RASTER_LOADS)
            continue;
        if (has_placed && input->place == PLACE_NONE)
            input->fate = RASTER_IS_COMPANION;
        else
            TRY(ARRAY_PUSH(&groups->footprints, footprint_of(input), error));
    }
    if (groups->footprints.count < 2)
        return HYPSO_OK;
    qsort(groups->footprints.items, groups->footprints.count, sizeof *groups->footprints.items,
          by_place);
    for (size_t start = 0, length; start < groups->footprints.count; start += length) {
        length = run_length(groups, start);
        if (length > 1)
            TRY(ARRAY_PUSH(&groups->starts, start, error));
    }
    const hypso_control *control = groups->load->options.control;
    const struct parallel job = {.count = groups->starts.count,
                                 .threads = MIN(control->threads, 16),
                                 .context = groups,
                                 .work = judge_group,
                                 .control = control,
                                 .stage = "comparing files"};
    return parallel_run(&job, error);
}

hypso_status companions_find(struct raster_input *inputs, size_t count,
                             const struct files_load *load, hypso_error *error)
{
    struct footprint_groups groups = {.load = load};
    const hypso_status status = find_in_groups(&groups, inputs, count, error);
    free(groups.footprints.items);
    free(groups.starts.items);
    return status;
}
