/* A store, or one of its layers, as GDAL sees it. */
#ifndef TOOLS_GDAL_DRIVER_DATASET_HPP
#define TOOLS_GDAL_DRIVER_DATASET_HPP

#include "tools/gdal_driver/connection.hpp"

#include <gdal_priv.h>
#include <ogrsf_frmts.h>

#include <memory>

#define GDAL_IS_AT_LEAST(major, minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))
#if GDAL_IS_AT_LEAST(3, 12)
#define NEWLY_CONST const
#else
#define NEWLY_CONST
#endif

struct ReleaseReference {
    void operator()(OGRSpatialReference *reference) const
    {
        reference->Release();
    }
};
using SpatialReference = std::unique_ptr<OGRSpatialReference, ReleaseReference>;

/* Empty for a layer with no CRS. */
SpatialReference reference_of(const CPLJSONObject &description);

/* These two take a connection that has a raster, and the words for a layer of objects. */
std::unique_ptr<GDALRasterBand> make_band(GDALDataset *dataset, Connection &connection);
std::unique_ptr<OGRLayer> make_layer(const ReaderWords &words);

#endif
