library_sources += files(
  'bit_planes.c',
  'packed_viewshed.c',
  'viewsheds.c',
)
