#include "tools/io/inputs/products.h"

#include <ctype.h>
#include <fnmatch.h>

/* A name that has one of the words, and fits the pattern, is a companion. */
static const struct {
    const char *pattern, *words;
} PRODUCTS[] = {
    /* ALOS AW3D30, in its newer and older names. */
    {"ALPSMLC*", "msk stk hdr lst qai"},
    {"[NS][0-9][0-9][0-9][EW][0-9][0-9][0-9]_*", "msk stk hdr lst qai"},
    /* ASTER GDEM and its water bodies. */
    {"AST[GW][TB][MD]*", "num att"},
    {"Copernicus_DSM_*", "edm flm hem wbm acm src ql"},
    /* TanDEM-X. */
    {"TDM1_*", "am2 amp com cov hem lsm wam edm lcm hsd ql"},
    /* ArcticDEM, REMA and EarthDEM: mosaics, and strips with their previews. */
    {"*[0-9]m_v[0-9]*", "count countmt mad maxdate mindate datamask matchtag day"},
    {"SETSM_*", "matchtag bitmask ortho shade masked"},
    {"SETSM_*_dem_10m.*", "10m"},
    {"GEBCO*", "tid sid"},
    {"IBC[AS]O*", "tid sid rid"},
    {"ETOPO*", "sid"},
    {"ETOPO_*_geoid.*", "geoid"},
    {"*_gmted_*", "std075 std150 std300"},
    /* MERIT Hydro. */
    {"[ns][0-9][0-9][ew][0-9][0-9][0-9]_???.*", "dir upa upg wth hnd"},
    /* SRTM and NASADEM. */
    {"*[ns][0-9][0-9][ew][0-9][0-9][0-9]*", "num swb err"},
    /* GTOPO30's source map, and previews. */
    {"*.src", "src"},
    {"*.num", "num"},
    {"*", "jpg jpeg gif hillshade thumb thumbnail browse quicklook"},
};

/* Takes the next run of letters and digits, in lower case. */
static bool next_word(const char **text, char word[32])
{
    const unsigned char *at = (const void *)*text;
    size_t length = 0;
    while (*at && !isalnum(*at))
        at++;
    for (; isalnum(*at); at++)
        if (length < 31)
            word[length++] = (char)tolower(*at);
    word[length] = '\0';
    *text = (const char *)at;
    return length > 0;
}

bool is_known_companion(const char *path)
{
    const char *name = basename(path);
    char word[32];
    for (const char *rest = name; next_word(&rest, word);)
        for (size_t i = 0; i < COUNT_OF(PRODUCTS); i++)
            if (is_among(word, PRODUCTS[i].words) &&
                fnmatch(PRODUCTS[i].pattern, name, FNM_CASEFOLD) == 0)
                return true;
    return false;
}

int name_hint(const char *name)
{
    static const char HEIGHTS[] =
        "dem dsm dtm dgm dom dhm mnt mns mdt mde elev elevation elevations height heights hgt alt "
        "altitude bathy bathymetry topo topography depth z";
    static const char OTHERS[] =
        "mask msk count counts num number err error errors std stdev stddev sigma rms rmse unc "
        "uncertainty accuracy precision variance qa qc quality confidence flag flags date dates "
        "year source src sid tid slope aspect shade shaded hs intensity density class water "
        "ortho preview";
    int hint = 0;
    char word[32];
    while (next_word(&name, word))
        hint = is_among(word, HEIGHTS) ? 1 : is_among(word, OTHERS) ? -1 : hint;
    return hint;
}
