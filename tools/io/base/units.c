#include "tools/io/base/units.h"

#include <ctype.h>

static const struct {
    const char *keys;
    double metres;
} UNITS[] = {
    {"m metre metres meter meters metro metros metri masl mamsl", 1},
    {"km kilometre kilometres kilometer kilometers", 1000},
    {"dm decimetre decimetres decimeter decimeters", 0.1},
    {"cm centimetre centimetres centimeter centimeters", 0.01},
    {"mm millimetre millimetres millimeter millimeters", 0.001},
    {"ft feet foot ift intlft intlfoot intlfeet internationalfoot internationalfeet", FOOT},
    {"usft ftus sft usfoot usfeet footus feetus ussurveyft ussurveyfoot ussurveyfeet surveyfoot "
     "surveyfeet footussurvey feetussurvey ftussurvey",
     US_FOOT},
    {"inch inches", FOOT / 12},
    {"yd yard yards", 3 * FOOT},
    {"fath fathom fathoms ftm", 6 * FOOT},
    {"mi mile miles", 5280 * FOOT},
};

double unit_by_key(const char *key)
{
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (is_among(key, UNITS[i].keys))
            return UNITS[i].metres;
    return 0;
}

double unit_metres(const char *text)
{
    char key[32];
    size_t length = 0;
    double metres = 0;
    /* The longest run of whole words wins, so that "foot (US)" is not "foot". */
    for (const unsigned char *at = (const void *)text; *at && length < sizeof key - 1; at++) {
        if (*at == '/')
            return 0;
        if (!isalnum(*at))
            continue;
        key[length++] = (char)tolower(*at);
        key[length] = '\0';
        if (!isalnum(at[1]) && at[1] < 0x80 && unit_by_key(key))
            metres = unit_by_key(key);
    }
    return metres;
}
