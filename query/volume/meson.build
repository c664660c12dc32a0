library_sources += files(
  'area_scale.c',
  'polygon_cut.c',
  'prisms.c',
  'volume.c',
)
