#include "query/visibility/grid/ray_model.h"

#include "storage/base/cpu.h"

/* The parabola through three points, in powers of x, with one division. */
ALWAYS_INLINE void fit_parabola(const double x[3], const double y[3], double terms[3])
{
    const double first = x[1] - x[0], second = x[2] - x[1], both = x[2] - x[0];
    const double inverse = 1 / (first * second * both);
    const double rise = (y[1] - y[0]) * second;
    terms[2] = ((y[2] - y[1]) * first - rise) * inverse;
    terms[1] = rise * both * inverse - terms[2] * (x[0] + x[1]);
    terms[0] = y[0] - x[0] * (terms[1] + x[0] * terms[2]);
}

/* across / out of a post, as the projection has it. */
ALWAYS_INLINE double slant_of(const struct wing *wing, int64_t line, int64_t across, double height)
{
    const struct footing footing = field_footing(wing->field, wing->by_columns ? line : across,
                                                 wing->by_columns ? across : line);
    const double above = wing->field->view.flat ? 0 : height;
    const double east = footing.foot.x + above * footing.normal.x,
                 north = footing.foot.y + above * footing.normal.y;
    return (double)wing->way * (wing->by_columns ? -north / east : -east / north);
}

/* Through three posts about the wedge on each of three lines. They need only be near it, and within
 * the field's tables. No result waits for another's division. */
static void fit_on_globe(struct ray_model *model, const struct wing *wing,
                         const struct wedge *wedge, double height)
{
    const int last_line = MAX(model->lines, 2), numbers[] = {0, last_line / 2, last_line};
    const double per_slant = 1 / model->width;
    double rays[3][3], places[3][3], fits[3][3];
    for (size_t i = 0; i < 3; i++) {
        const struct post_span near = wedge_ahead(wedge, wing, numbers[i]);
        const int64_t first = CLAMP(near.first, wing->posts.first - 4, wing->posts.last);
        const int64_t last = CLAMP(near.last, first + 2, wing->posts.last + 4);
        const int64_t posts[] = {first, first + (last - first) / 2, last};
        for (size_t j = 0; j < 3; j++) {
            const double slant =
                slant_of(wing, model->line + numbers[i] * wing->way, posts[j], height);
            rays[i][j] = (slant - model->first) * per_slant;
            places[i][j] = (double)(posts[j] - model->post);
        }
    }
    for (size_t i = 0; i < 3; i++)
        fit_parabola(rays[i], places[i], fits[i]);
    for (size_t power = 0; power < 3; power++)
        fit_parabola((double[]){0, numbers[1], numbers[2]},
                     (double[]){fits[0][power], fits[1][power], fits[2][power]},
                     model->terms[power]);
}

/* One fit serves several stretches, as far as a great circle stays a parabola. */
static void follow_course(struct ray_model *model, struct ray_model *course,
                          const struct wing *wing, const struct wedge *wedge, double height)
{
    enum { LONGEST_COURSE = 128 };
    if (course->lines == 0 ||
        (model->line - course->line) * wing->way + model->lines > course->lines) {
        *course = *model;
        course->lines =
            (int)MAX(MIN(MIN(wing->most_lines / 32, LONGEST_COURSE), wedge->left), model->lines);
        fit_on_globe(course, wing, wedge, height);
    }
    const double line = (double)((model->line - course->line) * wing->way);
    for (size_t power = 0; power < 3; power++) {
        const double *terms = course->terms[power];
        model->terms[power][0] = ray_model_term(course, power, line);
        model->terms[power][1] = terms[1] + 2 * line * terms[2];
        model->terms[power][2] = terms[2];
    }
    model->terms[0][0] += (double)(course->post - model->post);
}

void ray_model_fit(struct ray_model *model, struct ray_model *course, const struct wing *wing,
                   const struct wedge *wedge, int lines, double first, double width, double height)
{
    *model = (struct ray_model){first, width, wedge->line - wing->way, wedge->enclosing.first,
                                lines, {{0}}};
    if (wing->field->view.geographic) {
        follow_course(model, course, wing, wedge, height);
        return;
    }
    const double aspect = wing->cell_out / wing->cell_across;
    const double out = wing_cells_out(wing, model->line) * aspect;
    model->terms[0][0] = wing->eye_across - (double)model->post + first * out;
    model->terms[0][1] = first * aspect;
    model->terms[1][0] = width * out;
    model->terms[1][1] = width * aspect;
}

struct ray_drift ray_model_drift(const struct ray_model *model, int rays)
{
    /* From line i - 1 to i, a term changes by terms[1] + (2 i - 1) terms[2]. */
    const double lines = model->lines;
    double changes[3], spread = 0, power = 1;
    for (size_t p = 0; p < 3; p++) {
        changes[p] = model->terms[p][1] + lines * model->terms[p][2];
        spread += lines * fabs(model->terms[p][2]) * power;
        power *= rays;
    }
    return (struct ray_drift){changes[0], changes[1] + rays * changes[2],
                              spread + fabs(changes[2]) * rays * rays / 4};
}

void ray_model_steps(const struct ray_model *model, int rays, double *least, double *most)
{
    const double lines = model->lines, *curve = model->terms[2];
    const double near = model->terms[1][0], far = ray_model_term(model, 1, lines);
    const double curved = fabs(curve[0]) + lines * (fabs(curve[1]) + lines * fabs(curve[2]));
    const double spread = 2 * rays * curved + fabs(model->terms[1][2]) * lines * lines / 4;
    *least = MIN(near, far) - spread;
    *most = MAX(near, far) + spread;
}
