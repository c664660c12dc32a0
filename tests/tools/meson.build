subdir('mesh')
subdir('raster')
subdir('text')
subdir('vector')
