public_headers += files(
  '../include/hypso/batch.h',
  '../include/hypso/resample.h',
  '../include/hypso/viewsheds.h',
)
library_sources += files(
  'bit_planes.c',
  'counts.c',
  'cumulative.c',
  'horizons.c',
  'intervisibility.c',
  'merger.c',
  'observers.c',
  'packed_viewshed.c',
  'pieces.c',
  'records.c',
  'resample.c',
  'square_mesh.c',
  'viewsheds.c',
  'viewsheds_job.c',
)
layer_kinds += 'viewsheds'
