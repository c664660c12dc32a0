#include "tools/io/text/headings.h"

#include <ctype.h>

enum { KEY_SIZE = sizeof(struct heading){0}.key };

static const struct {
    const char *keys;
    double metres;
} UNITS[] = {
    {"m metre metres meter meters masl", 1},
    {"km kilometres kilometers", 1000},
    {"cm", 0.01},
    {"mm", 0.001},
    {"ft feet foot", 0.3048},
    {"usft ftus", 1200.0 / 3937},
    {"mi miles", 1609.344},
    {"\u00B0 deg degree degrees dd degreeseast degreesnorth wgs84", 0},
};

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

static bool is_among(const char *key, const char *words)
{
    size_t length = strlen(key);
    for (const char *at = words; length > 0 && (at = strstr(at, key)); at++)
        if ((at == words || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
            return true;
    return false;
}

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
    for (size_t i = 0; i < COUNT_OF(UNITS); i++) {
        if (is_among(key, UNITS[i].keys)) {
            *metres = UNITS[i].metres;
            return true;
        }
    }
    return false;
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
