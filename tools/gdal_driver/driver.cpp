/* The GDAL driver HYPSO: its names, and opening them. */
#include "tools/gdal_driver/dataset.hpp"

#include <climits>
#include <unistd.h>

SpatialReference reference_of(const CPLJSONObject &description)
{
    const int code = description.GetInteger("epsg");
    const std::string wkt = description.GetString("wkt");
    SpatialReference reference(new OGRSpatialReference());
    reference->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    const bool is_known = (code && reference->importFromEPSG(code) == OGRERR_NONE) ||
                          (!wkt.empty() && reference->importFromWkt(wkt.c_str()) == OGRERR_NONE);
    return is_known ? std::move(reference) : nullptr;
}

namespace
{

constexpr char PREFIX[] = "HYPSO:";

/* Takes the next part of a name, in quotes or up to a colon. */
std::string take_part(std::string &rest)
{
    const size_t closing =
        rest.rfind('"', 0) == 0 ? (rest + ":").find("\":", 1) : std::string::npos;
    const bool is_quoted = closing != std::string::npos;
    const size_t end = is_quoted ? closing + 1 : std::min(rest.find(':'), rest.size());
    const std::string part = is_quoted ? rest.substr(1, closing - 1) : rest.substr(0, end);
    rest.erase(0, end + 1);
    return part;
}

class Dataset : public GDALDataset
{
  public:
    ~Dataset() override
    {
        GDALDataset::FlushCache(true);
    }

    bool open(const GDALOpenInfo &info)
    {
        read_name(info);
        const bool wants_raster = info.nOpenFlags & GDAL_OF_RASTER,
                   wants_features = info.nOpenFlags & GDAL_OF_VECTOR;
        const std::string named = words[WORD_LAYER];
        ReaderWords of_store = words;
        of_store[WORD_LAYER] = "";
        Connection store(of_store);
        if (!store.start())
            return false;
        std::vector<CPLJSONObject> chosen;
        for (const CPLJSONObject &layer : store.description.GetArray("layers"))
            if (named.empty() || layer.GetString("name") == named)
                chosen.push_back(layer);
        for (const CPLJSONObject &layer : chosen)
            if (wants_features && layer.GetBool("has_features"))
                add_layer(layer.GetString("name"));
        if (wants_raster && named.empty())
            words[WORD_LAYER] = list_rasters(chosen);
        /* A name that the store lacks is a stack, or else the reader says what is wrong with it. */
        const bool is_raster = named.empty() || chosen.empty() || chosen[0].GetBool("has_raster");
        if ((wants_raster || chosen.empty()) && is_raster && !words[WORD_LAYER].empty() &&
            !open_raster())
            return false;
        if ((wants_raster && (nBands > 0 || subdatasets > 0)) || !layers.empty())
            return true;
        if (info.nOpenFlags & GDAL_OF_VERBOSE_ERROR)
            CPLError(CE_Failure, CPLE_OpenFailed, "%s has no %s", info.pszFilename,
                     wants_raster ? "surface and no viewsheds" : "points, vectors or TIN");
        return false;
    }

#if GDAL_IS_AT_LEAST(3, 12)
    CPLErr GetGeoTransform(GDALGeoTransform &out) const override
#else
    CPLErr GetGeoTransform(double *out) override
#endif
    {
        for (int i = 0; i < 6; i++)
            out[i] = transform[i];
        return nBands > 0 ? CE_None : CE_Failure;
    }

    const OGRSpatialReference *GetSpatialRef() const override
    {
        return reference.get();
    }

    int GetLayerCount() NEWLY_CONST override
    {
        return static_cast<int>(layers.size());
    }

    NEWLY_CONST OGRLayer *GetLayer(int index) NEWLY_CONST override
    {
        return index >= 0 && index < GetLayerCount() ? layers[index].get() : nullptr;
    }

    char **GetFileList() override
    {
        return CSLAddString(nullptr, path.c_str());
    }

  private:
    void read_name(const GDALOpenInfo &info)
    {
        path = info.pszFilename;
        if (STARTS_WITH_CI(info.pszFilename, PREFIX)) {
            std::string rest = path.substr(sizeof PREFIX - 1);
            path = take_part(rest);
            words[WORD_LAYER] = take_part(rest);
            words[WORD_VIEWSHED] = rest;
        }
        /* A reader may start after the host has changed its folder. */
        char folder[PATH_MAX];
        const bool is_relative =
            CPLIsFilenameRelative(path.c_str()) && getcwd(folder, sizeof folder);
        words[WORD_STORE] = is_relative ? folder + ("/" + path) : path;
        words[WORD_PROTOCOL] = READER_PROTOCOL;
        words[WORD_AS] = "raster";
        words[WORD_RESOLUTION] = CSLFetchNameValueDef(info.papszOpenOptions, "RESOLUTION", "");
        words[WORD_LATTICE] = CSLFetchNameValueDef(info.papszOpenOptions, "LATTICE", "");
        words[WORD_LEVEL] = CSLFetchNameValueDef(info.papszOpenOptions, "LEVEL", "");
        words[WORD_IMMUTABLE] =
            CPLFetchBool(info.papszOpenOptions, "IMMUTABLE", false) ? "yes" : "";
        words[WORD_THREADS] = CPLGetConfigOption("GDAL_NUM_THREADS", "");
    }

    void add_layer(const std::string &name)
    {
        ReaderWords own = words;
        own[WORD_LAYER] = name;
        own[WORD_AS] = "features";
        layers.push_back(make_layer(own));
    }

    void add_subdataset(const CPLJSONObject &layer, const std::string &id)
    {
        const std::string name = layer.GetString("name");
        const std::string quoted = name.find(':') == std::string::npos ? name : '"' + name + '"';
        const std::string key = "SUBDATASET_" + std::to_string(++subdatasets);
        const std::string title = id.empty() ? name + " (" + layer.GetString("kind") + ")"
                                             : name + ": the viewshed of " + id;
        listing.AddNameValue(
            (key + "_NAME").c_str(),
            (PREFIX + ('"' + path + "\":" + quoted) + (id.empty() ? "" : ":" + id)).c_str());
        listing.AddNameValue((key + "_DESC").c_str(), title.c_str());
    }

    void add_viewsheds(const CPLJSONObject &layer)
    {
        for (const CPLJSONObject &id : layer.GetArray("ids"))
            add_subdataset(layer, id.ToString());
    }

    /* Gives the layer that the store itself stands for: "terrain", or else its only surface. */
    std::string list_rasters(const std::vector<CPLJSONObject> &all)
    {
        std::vector<std::string> surfaces;
        for (const CPLJSONObject &layer : all) {
            if (layer.GetArray("ids").IsValid())
                add_viewsheds(layer);
            else if (layer.GetBool("has_raster"))
                add_subdataset(layer, "");
            if (layer.GetBool("has_raster") && layer.GetString("kind") != "viewsheds")
                surfaces.push_back(layer.GetString("name"));
        }
        if (subdatasets > 1 || surfaces.empty())
            SetMetadata(listing.List(), "SUBDATASETS");
        if (std::find(surfaces.begin(), surfaces.end(), "terrain") != surfaces.end())
            return "terrain";
        return surfaces.size() == 1 ? surfaces[0] : "";
    }

    bool open_raster()
    {
        connection = std::make_unique<Connection>(words);
        if (!connection->start())
            return false;
        const CPLJSONObject &layer = connection->description, raster = layer.GetObj("raster");
        if (!raster.IsValid()) {
            add_viewsheds(layer);
            SetMetadata(listing.List(), "SUBDATASETS");
            return true;
        }
        if (std::max(raster.GetLong("columns"), raster.GetLong("rows")) > INT_MAX - 256) {
            CPLError(CE_Failure, CPLE_NotSupported,
                     "layer '%s' is wider than GDAL's rasters can be", words[WORD_LAYER].c_str());
            return false;
        }
        nRasterXSize = raster.GetInteger("columns");
        nRasterYSize = raster.GetInteger("rows");
        for (int i = 0; i < 6; i++)
            transform[i] = raster.GetArray("transform")[i].ToDouble();
        reference = reference_of(layer);
        for (const char *key : {"name", "kind", "made_by"})
            SetMetadataItem(CPLString(std::string("layer_") + key).toupper(),
                            layer.GetString(key).c_str());
        SetBand(1, make_band(this, *connection).release());
        return true;
    }

    std::string path;
    ReaderWords words;
    std::unique_ptr<Connection> connection;
    std::array<double, 6> transform = {0, 1, 0, 0, 0, 1};
    SpatialReference reference;
    std::vector<std::unique_ptr<OGRLayer>> layers;
    CPLStringList listing;
    int subdatasets = 0;
};

/* Other programs keep their data in LMDB too, so only the extension claims a file for sure. */
int identify(GDALOpenInfo *info)
{
    constexpr unsigned char LMDB_MAGIC[] = {0xde, 0xc0, 0xef, 0xbe};
    const std::string name = info->pszFilename, extension = ".hypso";
    if (STARTS_WITH_CI(info->pszFilename, PREFIX))
        return true;
    return info->nHeaderBytes >= 20 &&
           (memcmp(info->pabyHeader + 16, LMDB_MAGIC, sizeof LMDB_MAGIC) == 0 ||
            (name.size() > extension.size() &&
             EQUAL(name.c_str() + name.size() - extension.size(), extension.c_str())));
}

GDALDataset *open_dataset(GDALOpenInfo *info)
{
    if (!identify(info))
        return nullptr;
    if (info->eAccess == GA_Update) {
        CPLError(CE_Failure, CPLE_NotSupported,
                 "the HYPSO driver only reads; change a store with 'hypso load'");
        return nullptr;
    }
    auto dataset = std::make_unique<Dataset>();
    return dataset->open(*info) ? dataset.release() : nullptr;
}

} // namespace

extern "C" __attribute__((visibility("default"))) void GDALRegister_HYPSO()
{
    if (!GDAL_CHECK_VERSION("HYPSO") || GDALGetDriverByName("HYPSO"))
        return;
    auto *driver = new GDALDriver();
    driver->SetDescription("HYPSO");
    driver->SetMetadataItem(GDAL_DMD_LONGNAME, "hypso terrain database");
    driver->SetMetadataItem(GDAL_DMD_EXTENSION, "hypso");
    driver->SetMetadataItem(GDAL_DMD_CONNECTION_PREFIX, PREFIX);
    for (const char *capability :
         {GDAL_DCAP_RASTER, GDAL_DCAP_VECTOR, GDAL_DMD_SUBDATASETS, GDAL_DCAP_Z_GEOMETRIES})
        driver->SetMetadataItem(capability, "YES");
    driver->SetMetadataItem(
        GDAL_DMD_OPENOPTIONLIST,
        "<OpenOptionList>"
        "<Option name='RESOLUTION' type='float' scope='raster' description='Metres between the "
        "posts of a layer that has no lattice'/>"
        "<Option name='LATTICE' type='string' scope='raster' description='The member on which a "
        "stack lies'/>"
        "<Option name='LEVEL' type='int' scope='raster' description='The level of a hierarchy'/>"
        "<Option name='IMMUTABLE' type='boolean' default='NO' description='Take no locks: nobody "
        "writes to the store'/>"
        "</OpenOptionList>");
    driver->pfnIdentify = identify;
    driver->pfnOpen = open_dataset;
    GetGDALDriverManager()->RegisterDriver(driver);
}
