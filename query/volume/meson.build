library_sources += files(
  'area_scale.c',
  'outline.c',
  'polygon_cut.c',
  'prisms.c',
  'volume.c',
)
