library_sources += files(
  'area_scale.c',
  'cut_fill.c',
  'mesh_overlay.c',
  'polygon_cut.c',
  'prisms.c',
  'volume.c',
)
