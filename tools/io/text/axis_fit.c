#include "tools/io/text/axis_fit.h"

/* In steps: how far rounding may have moved a coordinate. Five decimals of a degree take 2%. */
static const double SLACK = 0.05;
/* Of the whole range: a smaller gap is noise in the last digits. */
static const double NOISE = 1e-7;

/* The mean of the gaps that are about the least. */
static double usual_gap(const double *values, size_t count)
{
    const double noise = NOISE * (values[count - 1] - values[0]);
    double least = INFINITY, sum = 0, gaps = 0;
    for (size_t i = 1; i < count; i++)
        if (values[i] - values[i - 1] > noise)
            least = fmin(least, values[i] - values[i - 1]);
    for (size_t i = 1; i < count; i++)
        if (values[i] - values[i - 1] > noise && values[i] - values[i - 1] < 1.5 * least)
            sum += values[i] - values[i - 1], gaps++;
    return sum / gaps;
}

/* The middle of the values' offsets from the lines, and half their spread. */
static double offset_from(const double *values, size_t count, double step, double *spread)
{
    double low = 0, high = 0;
    for (size_t i = 1; i < count; i++) {
        const double off = remainder(values[i] - values[0], step);
        low = fmin(low, off);
        high = fmax(high, off);
    }
    *spread = (high - low) / 2;
    return (high + low) / 2;
}

static double with_digits(double value, int digits)
{
    char text[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    return strtod(text, NULL);
}

/* The step that was most likely meant, such as 0.5 or 1/3600, so that tiles agree on it. */
static double plainest_near(double step, double within)
{
    for (int digits = 1; digits <= 9; digits++) {
        const double decimal = with_digits(step, digits),
                     fraction = 1 / with_digits(1 / step, digits);
        if (fabs(decimal - step) <= within)
            return decimal;
        if (fabs(fraction - step) <= within)
            return fraction;
    }
    return step;
}

bool axis_fit(const double *values, size_t count, int64_t most, struct axis_fit *fit)
{
    *fit = (struct axis_fit){values[0], 0, 1};
    if (count == 1)
        return true;
    const double range = values[count - 1] - values[0], gap = usual_gap(values, count);
    double steps = 0;
    for (size_t i = 1; i < count; i++)
        steps += round((values[i] - values[i - 1]) / gap);
    if (!(steps >= 1 && steps < (double)most && isnormal(range / steps)))
        return false;

    const double rounding = 0x1p-50 * fmax(fabs(values[0]), fabs(values[count - 1]));
    double spread;
    offset_from(values, count, range / steps, &spread);
    fit->step = plainest_near(range / steps, 2 * (spread + rounding) / steps);
    fit->first += offset_from(values, count, fit->step, &spread);
    fit->count = (int64_t)steps + 1;
    /* Posts or the edges of their cells mostly stand on multiples of the step. */
    const double plain = round(fit->first / fit->step * 2) * fit->step / 2;
    if (fabs(plain - fit->first) <= spread + rounding)
        fit->first = plain;
    return spread <= SLACK * fit->step;
}
