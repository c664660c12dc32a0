public_headers += files('../include/hypso/elevation.h')
library_sources += files(
  'elevation.c',
  'grid_check.c',
  'grid_kind.c',
  'profile.c',
  'surface.c',
  'window.c',
)
layer_kinds += 'grid'
