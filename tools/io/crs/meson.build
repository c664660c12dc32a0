io_sources += files(
  'crs.c',
  'prj.c',
)
gdal_sources += files('geo_keys.c')
modules += {'proj': {'sources': files('projection.c'), 'dependencies': dependency('proj')}}
modules += {'geoid': {'sources': files('geoid.c'), 'dependencies': dependency('proj')}}
transform_pool_sources = files('transform_pool.c')
