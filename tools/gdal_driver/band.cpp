/* The one band of a surface or of a stored viewshed, and its overviews. */
#include "tools/gdal_driver/dataset.hpp"

#include <algorithm>
#include <cmath>

namespace
{

constexpr int BLOCK_SIDE = 256;

/* Where the samples of a request go. */
struct Destination {
    void *samples;
    GDALDataType type;
    GSpacing pixel_space, line_space;
};

/* Takes a tile that lies within the request from the front of `data`. Gives its samples, or
 * nullptr. */
const char *take_tile(std::string_view &data, const reader_request &request, GDALDataType type,
                      reader_tile &tile)
{
    if (data.size() < sizeof tile)
        return nullptr;
    memcpy(&tile, data.data(), sizeof tile);
    const bool fits =
        tile.column >= 0 && tile.columns > 0 &&
        tile.columns <= std::min<int64_t>(request.columns - tile.column, BLOCK_SIDE) &&
        tile.row >= 0 && tile.rows > 0 &&
        tile.rows <= std::min<int64_t>(request.rows - tile.row, BLOCK_SIDE);
    const uint64_t size = reader_tile_size(&tile, GDALGetDataTypeSizeBytes(type));
    if (!fits || size > data.size())
        return nullptr;
    const char *samples = data.data() + sizeof tile;
    data.remove_prefix(size);
    return samples;
}

void copy_tile(const reader_tile &tile, const void *samples, GDALDataType type,
               const Destination &to)
{
    const int size = GDALGetDataTypeSizeBytes(type);
    for (int64_t row = 0; row < tile.rows; row++)
        GDALCopyWords64(static_cast<const char *>(samples) + row * tile.columns * size, type, size,
                        static_cast<char *>(to.samples) + (tile.row + row) * to.line_space +
                            tile.column * to.pixel_space,
                        to.type, static_cast<int>(to.pixel_space), tile.columns);
}

class Band : public GDALRasterBand
{
  public:
    Band(Connection &its_connection, int columns, int rows, bool is_an_overview)
        : connection(its_connection), is_overview(is_an_overview),
          is_viewshed(!connection.words[WORD_VIEWSHED].empty())
    {
        const CPLJSONObject raster = connection.description.GetObj("raster");
        const std::string type = raster.GetString("type");
        eDataType = GDALGetDataTypeByName(type == "uint8" ? "Byte" : type.c_str());
        nRasterXSize = columns;
        nRasterYSize = rows;
        nBlockXSize = nBlockYSize = BLOCK_SIDE;
        nBand = 1;
        unit = raster.GetString("unit");
        nodata = raster.GetDouble("nodata", NAN);
    }

    double GetNoDataValue(int *has_one) override
    {
        if (has_one)
            *has_one = !std::isnan(nodata) || GDALDataTypeIsFloating(eDataType);
        return nodata;
    }

    const char *GetUnitType() override
    {
        return unit.c_str();
    }

  protected:
    CPLErr IReadBlock(int x, int y, void *samples) override
    {
        const int size = GDALGetDataTypeSizeBytes(eDataType), column = x * BLOCK_SIDE,
                  row = y * BLOCK_SIDE;
        memset(samples, 0, static_cast<size_t>(size) * BLOCK_SIDE * BLOCK_SIDE);
        return read(column, row, std::min(BLOCK_SIDE, nRasterXSize - column),
                    std::min(BLOCK_SIDE, nRasterYSize - row),
                    {samples, eDataType, size, size * BLOCK_SIDE});
    }

    CPLErr read(int column, int row, int columns, int rows, const Destination &to)
    {
        reader_request request = {};
        request.kind = is_overview ? REQUEST_OVERVIEW : REQUEST_POSTS;
        request.column = column;
        request.row = row;
        request.columns = columns;
        request.rows = rows;
        request.overview_columns = nRasterXSize;
        request.overview_rows = nRasterYSize;
        const GDALDataType type = is_overview ? GDT_Float64 : eDataType;
        int64_t missing = request.columns * request.rows;
        const auto take = [&](std::string_view data) {
            while (!data.empty()) {
                reader_tile tile;
                const char *samples = take_tile(data, request, type, tile);
                if (!samples)
                    return false;
                missing -= tile.columns * tile.rows;
                if (is_overview)
                    copy_tile(tile, with_nodata(samples, tile.columns * tile.rows).data(), type,
                              to);
                else
                    copy_tile(tile, samples, type, to);
            }
            return true;
        };
        if (!connection.ask(request, take))
            return CE_Failure;
        if (missing != 0)
            CPLError(CE_Failure, CPLE_AppDefined, "a window of layer '%s' is not whole",
                     connection.words[WORD_LAYER].c_str());
        return missing == 0 ? CE_None : CE_Failure;
    }

    Connection &connection;
    const bool is_overview, is_viewshed;

  private:
    /* A mean must not round to the value that marks voids. */
    std::vector<double> with_nodata(const char *samples, int64_t count) const
    {
        std::vector<double> heights(count);
        memcpy(heights.data(), samples, count * sizeof(double));
        const bool rounds = GDALDataTypeIsInteger(eDataType);
        for (double &height : heights)
            if (std::isnan(height))
                height = nodata;
            else if (rounds && std::round(height) == nodata)
                height = height < nodata ? nodata - 1 : nodata + 1;
        return heights;
    }

    double nodata;
    std::string unit;
};

class MainBand : public Band
{
  public:
    MainBand(GDALDataset *dataset, Connection &its_connection)
        : Band(its_connection, dataset->GetRasterXSize(), dataset->GetRasterYSize(), false)
    {
        const CPLJSONObject &layer = connection.description;
        SetDescription(connection.words[is_viewshed ? WORD_VIEWSHED : WORD_LAYER].c_str());
        if (is_viewshed) {
            make_colours(layer.GetArray("colours"));
            return;
        }
        for (int columns = nRasterXSize, rows = nRasterYSize;
             std::max(columns, rows) > BLOCK_SIDE;) {
            columns -= columns / 2;
            rows -= rows / 2;
            overviews.push_back(std::make_unique<Band>(connection, columns, rows, true));
        }
        lowest = layer.GetDouble("lowest", NAN);
        highest = layer.GetDouble("highest", NAN);
        /* Other surfaces may have their extremes between the posts. */
        has_exact_range = layer.GetString("kind") == "grid" && lowest <= highest;
        if (!has_exact_range)
            return;
        const double posts = static_cast<double>(nRasterXSize) * nRasterYSize;
        valid_percent = CPLSPrintf("%.4g", 100 * layer.GetDouble("valid_posts") / posts);
        publish_range();
    }

    int GetOverviewCount() override
    {
        return static_cast<int>(overviews.size());
    }

    GDALRasterBand *GetOverview(int index) override
    {
        return index >= 0 && index < GetOverviewCount() ? overviews[index].get() : nullptr;
    }

    GDALColorInterp GetColorInterpretation() override
    {
        return is_viewshed ? GCI_PaletteIndex : GCI_GrayIndex;
    }

    GDALColorTable *GetColorTable() override
    {
        return is_viewshed ? &colours : nullptr;
    }

    double GetMinimum(int *is_known) override
    {
        return known(lowest, is_known);
    }

    double GetMaximum(int *is_known) override
    {
        return known(highest, is_known);
    }

    CPLErr ComputeRasterMinMax(int may_approximate, double *range) override
    {
        if (!(has_exact_range || (may_approximate && lowest <= highest)))
            return Band::ComputeRasterMinMax(may_approximate, range);
        range[0] = lowest;
        range[1] = highest;
        return CE_None;
    }

    /* The mean and the deviation may come from an overview, but its range would be too narrow. */
    CPLErr ComputeStatistics(int may_approximate, double *least, double *most, double *mean,
                             double *deviation, GDALProgressFunc progress, void *context) override
    {
        const CPLErr result = Band::ComputeStatistics(may_approximate, least, most, mean, deviation,
                                                      progress, context);
        if (result != CE_None || !has_exact_range)
            return result;
        if (least)
            *least = lowest;
        if (most)
            *most = highest;
        publish_range();
        return CE_None;
    }

  protected:
    /* A window goes straight to the caller. A strip takes the cache, as its neighbours will follow.
     */
    CPLErr IRasterIO(GDALRWFlag way, int column, int row, int columns, int rows, void *samples,
                     int buffer_columns, int buffer_rows, GDALDataType type, GSpacing pixel_space,
                     GSpacing line_space, GDALRasterIOExtraArg *extra) override
    {
        constexpr int LEAST_WINDOW = 128;
        if (way == GF_Read && !is_viewshed && columns == buffer_columns && rows == buffer_rows &&
            std::min(columns, rows) >= LEAST_WINDOW && !extra->bFloatingPointWindowValidity)
            return read(column, row, columns, rows, {samples, type, pixel_space, line_space});
        return Band::IRasterIO(way, column, row, columns, rows, samples, buffer_columns,
                               buffer_rows, type, pixel_space, line_space, extra);
    }

  private:
    static double known(double value, int *is_known)
    {
        if (is_known)
            *is_known = !std::isnan(value);
        return value;
    }

    void publish_range()
    {
        SetMetadataItem("STATISTICS_MINIMUM", CPLSPrintf("%.17g", lowest));
        SetMetadataItem("STATISTICS_MAXIMUM", CPLSPrintf("%.17g", highest));
        SetMetadataItem("STATISTICS_VALID_PERCENT", valid_percent.c_str());
    }

    /* Each is 0xRRGGBBAA. */
    void make_colours(const CPLJSONArray &list)
    {
        for (int value = 0; value < list.Size(); value++) {
            const auto part = [&](int shift) {
                return static_cast<short>(list[value].ToLong() >> shift & 0xff);
            };
            const GDALColorEntry entry = {part(24), part(16), part(8), part(0)};
            colours.SetColorEntry(value, &entry);
        }
    }

    std::vector<std::unique_ptr<Band>> overviews;
    GDALColorTable colours;
    double lowest = NAN, highest = NAN;
    bool has_exact_range = false;
    std::string valid_percent;
};

} // namespace

std::unique_ptr<GDALRasterBand> make_band(GDALDataset *dataset, Connection &connection)
{
    return std::make_unique<MainBand>(dataset, connection);
}
