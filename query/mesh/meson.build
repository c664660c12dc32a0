public_headers += files('../include/hypso/mesh.h')
library_sources += files(
  'box_cut.c',
  'frontier.c',
  'grid_squares.c',
  'grid_triangles.c',
  'mesh.c',
  'spill.c',
  'surface_region.c',
  'vertex_index.c',
)
