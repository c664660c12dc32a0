#include "query/build/grid/placed_source.h"

#include "engine/grid/samples.h"
#include "storage/base/parallel.h"

struct describing {
    const hypso_sources *sources;
    struct placed_source *placed;
};

static hypso_status describe_one(void *context, size_t index, unsigned worker, hypso_error *error)
{
    (void)worker;
    const struct describing *job = context;
    hypso_source *source = &job->placed[index].source;
    *source = (hypso_source)HYPSO_SOURCE_DEFAULTS;
    TRY(job->sources->describe(job->sources->context, index, source, error));
    const hypso_lattice *lattice = &source->lattice;
    const char *fault = NULL;
    if (lattice->columns < 1 || lattice->rows < 1)
        fault = "it has no posts";
    else if (MAX(lattice->columns, lattice->rows) > GRID_REACH)
        fault = "it is past the limit of 2^30 posts across";
    else if (!isfinite(lattice->origin.x + lattice->origin.y) ||
             !isnormal(lattice->step_x * lattice->step_y - source->skew.x * source->skew.y))
        fault = "its position or its cell size is impossible";
    else if (!isnormal(source->scale) || !isfinite(source->offset))
        fault = "its scale or its offset is impossible";
    else if (hypso_sample_size(source->type) == 0)
        fault = "its sample type is unknown";
    return fault ? FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", source->name, fault) : HYPSO_OK;
}

hypso_status describe_sources(const hypso_sources *sources, struct placed_source *placed,
                              const hypso_control *control, unsigned threads, hypso_error *error)
{
    struct describing describing = {sources, placed};
    const struct parallel job = {.count = sources->count,
                                 .threads = threads,
                                 .context = &describing,
                                 .work = describe_one,
                                 .control = control,
                                 .stage = "reading headers"};
    return parallel_run(&job, error);
}

void source_to_stored(const hypso_source *source, const struct grid *grid, const void *samples,
                      size_t count, bool reverses, double *values)
{
    samples_to_doubles(source->type, samples, count, source->nodata, values);
    for (size_t i = 0; reverses && i < count / 2; i++) {
        double kept = values[i];
        values[i] = values[count - 1 - i];
        values[count - 1 - i] = kept;
    }
    if (source_is_as_stored(source, grid))
        return;
    for (size_t i = 0; i < count; i++) {
        double value = (values[i] * source->scale + source->offset - grid->offset) / grid->scale;
        values[i] = isfinite(value) ? value : NAN;
    }
}
