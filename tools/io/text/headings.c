#include "tools/io/text/headings.h"

#include "tools/io/base/units.h"

#include <ctype.h>

enum { KEY_SIZE = sizeof(struct heading){0}.key };

static const struct {
    const char *keys;
    int axis, rank;
    bool degrees;
} AXES[] = {
    {"x pointx xcoord coordx xcoordinate easting eastings east utmx utme", 0, 0, false},
    {"y pointy ycoord coordy ycoordinate northing northings north utmy utmn", 1, 0, false},
    {"lon long lng longitude decimallongitude", 0, 0, true},
    {"lat latitude decimallatitude", 1, 0, true},
    {"e", 0, 1, false},
    {"n", 1, 1, false},
    {"z pointz zcoord coordz zcoordinate", 2, 0, false},
    {"elevation elev ele", 2, 1, false},
    {"altitude alt", 2, 2, false},
    {"height h", 2, 3, false},
};

/* Delimiters stay in the key, so that a header split the wrong way is not recognized. */
static void make_key(const char *text, size_t length, char key[KEY_SIZE])
{
    size_t used = 0;
    for (size_t i = 0; i < length && used < KEY_SIZE - 1; i++) {
        unsigned char letter = (unsigned char)text[i];
        if (isalnum(letter) || letter >= 0x80 || strchr(",;|", letter))
            key[used++] = (char)tolower(letter);
    }
    key[used] = '\0';
}

bool unit_of(const char *text, double *metres)
{
    char key[KEY_SIZE];
    make_key(text, strlen(text), key);
    /* Above a column, "dm" may be degrees and minutes. */
    const double length = strcmp(key, "dm") == 0 ? 0 : unit_by_key(key);
    if (!length && !is_among(key, "\u00B0 deg degree degrees dd degreeseast degreesnorth wgs84"))
        return false;
    *metres = length;
    return true;
}

/* Where the name ends: before brackets, or before a last word that is a unit. */
static size_t name_length(const char *name, double *unit)
{
    size_t length = strcspn(name, "([");
    if (name[length]) {
        unit_of(name + length, unit);
        return length;
    }
    for (size_t i = 1; i < MIN(length, KEY_SIZE); i++)
        if (strchr(" _/", name[i]) && unit_of(name + i, unit))
            return i;
    return length;
}

struct heading heading_of(const char *name)
{
    struct heading heading = {.axis = NO_AXIS};
    make_key(name, name_length(name, &heading.unit), heading.key);
    for (size_t i = 0; i < COUNT_OF(AXES); i++) {
        if (is_among(heading.key, AXES[i].keys)) {
            heading.axis = AXES[i].axis;
            heading.rank = AXES[i].rank;
            heading.degrees = AXES[i].degrees;
        }
    }
    return heading;
}
