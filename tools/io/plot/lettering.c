#include "tools/io/plot/lettering.h"

enum { BASELINE = 2, UNITS_PER_SIZE = 10, GAP = 2, SPACE = 3, DEGREE_LEAD = 0xc2, DEGREE = 0xb0 };

/* Each pair of digits is a point, X and then Y upward, and a space lifts the pen. Small letters
 * stand from 2 to 7, and capitals reach 9. */
static const char *const STROKES[UINT8_MAX + 1] = {
    ['0'] = "120308193948433212",
    ['1'] = "172922",
    ['2'] = "0819394846030242",
    ['3'] = "08193948473616 364543321203",
    ['4'] = "32390444",
    ['5'] = "4909063645433212 1203",
    ['6'] = "4839190803123243453606",
    ['7'] = "094912",
    ['8'] = "16070819394847361605031232434536",
    ['9'] = "031232434839190806154546",
    ['a'] = "17374642 451504031232 3243",
    ['b'] = "0902 061737464332 321203",
    ['c'] = "4637170603123243",
    ['d'] = "4942 4637170603123243",
    ['e'] = "054546371706031242",
    ['f'] = "39291812 0737",
    ['g'] = "47413010 4637170603123243",
    ['h'] = "0902 0617374642",
    ['i'] = "0702 0909",
    ['j'] = "171100 1919",
    ['k'] = "0902 3704 1542",
    ['l'] = "0902",
    ['m'] = "0702 0617273632 3647576662",
    ['n'] = "0702 0617374642",
    ['o'] = "120306173746433212",
    ['p'] = "0700 061737464332 321203",
    ['q'] = "4740 4637170603123243",
    ['r'] = "0702 052737",
    ['s'] = "463717061534433212 1203",
    ['t'] = "19132232 0737",
    ['u'] = "0703123243 4742",
    ['v'] = "072247",
    ['w'] = "0712365267",
    ['x'] = "0742 0247",
    ['y'] = "0722 471000",
    ['z'] = "07470242",
    ['A'] = "023962 1454",
    ['B'] = "0209394847364543320206 0636",
    ['C'] = "5849190803124253",
    ['D'] = "02093957543202",
    ['E'] = "49090242 0636",
    ['F'] = "490902 0636",
    ['H'] = "0902 5952 0656",
    ['L'] = "090242",
    ['M'] = "0209346962",
    ['N'] = "02095259",
    ['P'] = "02093948463505",
    ['S'] = "483919080716354443321203",
    ['T'] = "0969 3932",
    ['V'] = "093269",
    ['W'] = "0922476289",
    ['.'] = "0202",
    [','] = "1201",
    [':'] = "0202 0606",
    [';'] = "1201 1616",
    ['-'] = "0535",
    ['+'] = "0545 2723",
    ['('] = "29070321",
    [')'] = "09272301",
    ['%'] = "0259 0809191808 4243535242",
    [DEGREE] = "1908172819",
};

static unsigned advance_of(unsigned char letter)
{
    if (!STROKES[letter])
        return letter == DEGREE_LEAD ? 0 : SPACE;
    unsigned width = letter == '1' ? 3 : 0;
    for (const char *pen = STROKES[letter]; *pen; pen += 2) {
        pen += *pen == ' ';
        width = MAX(width, (unsigned)(*pen - '0'));
    }
    return width + GAP;
}

double lettering_width(const char *text, double size)
{
    double units = -GAP;
    for (; *text; text++)
        units += advance_of((unsigned char)*text);
    return units * size / UNITS_PER_SIZE;
}

void lettering_put(struct pixels *pixels, hypso_point at, const char *text, double size,
                   uint32_t colour)
{
    const double unit = size / UNITS_PER_SIZE;
    for (; *text; text++) {
        const char *first = STROKES[(unsigned char)*text];
        hypso_point last = {0, 0};
        for (const char *pen = first; pen && *pen; pen += 2) {
            const bool lifted = pen == first || *pen == ' ';
            pen += *pen == ' ';
            const hypso_point point = {at.x + unit * (pen[0] - '0'),
                                       at.y - unit * (pen[1] - '0' - BASELINE)};
            const bool is_dot = point.x == last.x && point.y == last.y;
            if (!lifted)
                pixels_stroke(pixels, last, point, unit * (is_dot ? 1.5 : 0.85), colour);
            last = point;
        }
        at.x += unit * advance_of((unsigned char)*text);
    }
}
