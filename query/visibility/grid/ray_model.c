#include "query/visibility/grid/ray_model.h"

/* The parabola through three points, in powers of x. */
static void fit_parabola(const double x[3], const double y[3], double terms[3])
{
    const double rise = (y[1] - y[0]) / (x[1] - x[0]);
    terms[2] = ((y[2] - y[1]) / (x[2] - x[1]) - rise) / (x[2] - x[0]);
    terms[1] = rise - terms[2] * (x[0] + x[1]);
    terms[0] = y[0] - x[0] * (terms[1] + x[0] * terms[2]);
}

/* Through three posts about the wedge. They need only be near it, and within the field's tables. */
static void fit_line(const struct ray_model *model, const struct wing *wing, int64_t line,
                     struct post_span near, double height, double terms[3])
{
    const int64_t first = CLAMP(near.first, wing->posts.first - 4, wing->posts.last);
    const int64_t last = CLAMP(near.last, first + 2, wing->posts.last + 4);
    const int64_t posts[] = {first, first + (last - first) / 2, last};
    double rays[3], places[3];
    for (size_t i = 0; i < 3; i++) {
        const struct wing_point at = wing_place(wing, line, posts[i], height);
        rays[i] = (at.across - model->first * at.out) / (model->width * at.out);
        places[i] = (double)(posts[i] - model->post);
    }
    fit_parabola(rays, places, terms);
}

void ray_model_fit(struct ray_model *model, const struct wing *wing, const struct wedge *wedge,
                   int lines, double first, double width, double height)
{
    *model = (struct ray_model){first, width, wedge->line - wing->way, wedge->enclosing.first,
                                lines, {{0}}};
    if (!wing->field->view.geographic) {
        const double aspect = wing->cell_out / wing->cell_across;
        const double out = wing_cells_out(wing, model->line) * aspect;
        model->terms[0][0] = wing->eye_across - (double)model->post + first * out;
        model->terms[0][1] = first * aspect;
        model->terms[1][0] = width * out;
        model->terms[1][1] = width * aspect;
        return;
    }
    const int last = MAX(lines, 2), middle = last / 2;
    const double numbers[] = {0, middle, last};
    double fits[3][3];
    for (size_t i = 0; i < 3; i++) {
        const struct post_span near = wedge_ahead(wedge, wing, (int64_t)numbers[i]);
        fit_line(model, wing, model->line + (int64_t)numbers[i] * wing->way, near, height, fits[i]);
    }
    for (size_t power = 0; power < 3; power++)
        fit_parabola(numbers, (double[]){fits[0][power], fits[1][power], fits[2][power]},
                     model->terms[power]);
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
