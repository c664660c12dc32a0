#include "tools/io/base/gdal_support.h"
#include "tools/io/base/input_file.h"

#include <cpl_vsi.h>

static void *open_file(const char *path, uint64_t *size)
{
    GDAL_SCOPE();
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (file && size && VSIFSeekL(file, 0, SEEK_END) == 0)
        *size = VSIFTellL(file);
    return file;
}

/* GDAL tells of damage only by an error beside a short count. */
static ssize_t read_file(void *handle, uint64_t at, void *bytes, size_t size)
{
    GDAL_SCOPE();
    CPLErrorReset();
    if (VSIFTellL(handle) != at && VSIFSeekL(handle, at, SEEK_SET) != 0)
        return -1;
    const size_t count = VSIFReadL(bytes, 1, size, handle);
    return CPLGetLastErrorType() >= CE_Failure ? -1 : (ssize_t)count;
}

static void close_file(void *handle)
{
    GDAL_SCOPE();
    (void)VSIFCloseL(handle);
}

const struct virtual_files *gdal_virtual_files(void)
{
    static const struct virtual_files FILES = {open_file, read_file, close_file};
    return &FILES;
}
