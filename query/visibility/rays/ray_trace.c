#include "query/visibility/rays/ray_trace.h"

/* As a share of the distance. It bounds the ridges of a ray, however rough the ground. */
#define LEAST_GAP 0.005

static double far_slope(const struct trace_span *span)
{
    return span->far.up / span->far.out;
}

static void push(struct ray_trace *trace, struct trace_span span)
{
    trace->failed |= ARRAY_PUSH(&trace->spans, span, NULL) != HYPSO_OK;
}

void trace_add_crossing(struct ray_trace *trace, struct crossing crossing, double cell)
{
    const size_t own = trace->spans.count - trace->first_own;
    struct trace_span *last = own > 0 ? &trace->spans.items[trace->spans.count - 1] : NULL;
    if (!last || crossing.out - last->far.out > fmax(cell, LEAST_GAP * last->far.out)) {
        push(trace, (struct trace_span){{crossing.out, crossing.up}, crossing});
        return;
    }
    const double low = last->start.y / last->start.x, high = crossing.up / crossing.out;
    if (last->start.x < last->far.out && high - low < trace->resolution * (1 + low * high))
        last->far = crossing;
    else
        push(trace, (struct trace_span){{last->far.out, last->far.up}, crossing});
}

void trace_add_section(struct ray_trace *trace, struct section section)
{
    /* Most of a mesh is hidden, so it is dropped before the array grows. */
    if (trace->spans.count + 2 > trace->spans.capacity) {
        trace_settle(trace);
        trace->failed |=
            ARRAY_RESERVE(&trace->spans, 2 * trace->spans.count + 32, NULL) != HYPSO_OK;
    }
    const hypso_point start = {section.near.out, section.near.up};
    if (section.near.out > AT_THE_EYE)
        push(trace, (struct trace_span){start, section.near});
    if (section.far.out > fmax(section.near.out, AT_THE_EYE))
        push(trace, (struct trace_span){start, section.far});
}

/* Of two that end at one corner, the longer comes first, and so stays. */
static int by_distance(const void *first, const void *second)
{
    const struct trace_span *a = first, *b = second;
    if (a->far.out != b->far.out)
        return COMPARE(a->far.out, b->far.out);
    return a->far.up != b->far.up ? COMPARE(b->far.up, a->far.up) : COMPARE(a->start.x, b->start.x);
}

void trace_settle(struct ray_trace *trace)
{
    struct trace_span *spans = trace->spans.items;
    ARRAY_SORT(&trace->spans, by_distance);
    size_t kept = 0;
    for (size_t i = 0; i < trace->spans.count; i++) {
        struct trace_span *last = kept > 0 ? &spans[kept - 1] : NULL;
        /* Two facets may round their shared corner differently. */
        const bool is_twin = last && spans[i].far.out - last->far.out < AT_THE_EYE;
        if (is_twin && spans[i].start.x < last->start.x)
            last->start = spans[i].start;
        if (last && !(far_slope(&spans[i]) > far_slope(last)))
            continue;
        if (is_twin)
            last->far = spans[i].far;
        else
            spans[kept++] = spans[i];
    }
    trace->spans.count = kept;
}

double trace_hidden_behind(const struct ray_trace *trace, size_t index)
{
    if (index + 1 == trace->spans.count)
        return INFINITY;
    const struct trace_span *span = &trace->spans.items[index], *next = span + 1;
    /* The next span comes into sight where it rises through the line over this one. */
    const double below = far_slope(span) * next->start.x - next->start.y;
    const double above = next->far.up - far_slope(span) * next->far.out;
    const double share = below > 0 ? below / (below + fmax(above, 0)) : 0;
    const double gap = next->start.x + share * (next->far.out - next->start.x) - span->far.out;
    return gap > LEAST_GAP * span->far.out ? gap : 0;
}
