io_sources += files(
  'crs.c',
  'prj.c',
  'stated_crs.c',
  'transform_pool.c',
  'transformer.c',
)
gdal_sources += files('geo_keys.c')
modules += {
  'proj': {'sources': files('geoid.c', 'projection.c', 'vertical_datum.c'), 'dependencies': dependency('proj')},
}
