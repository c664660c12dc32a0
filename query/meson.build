public_includes += include_directories('include')
public_headers += files(
  'include/hypso/batch.h',
  'include/hypso/contour.h',
  'include/hypso/elevation.h',
  'include/hypso/facts.h',
  'include/hypso/field_of_view.h',
  'include/hypso/grid.h',
  'include/hypso/hierarchy.h',
  'include/hypso/horizon.h',
  'include/hypso/hypso.h',
  'include/hypso/mesh.h',
  'include/hypso/objects.h',
  'include/hypso/patches.h',
  'include/hypso/points.h',
  'include/hypso/radio.h',
  'include/hypso/rasterize.h',
  'include/hypso/refresh.h',
  'include/hypso/resample.h',
  'include/hypso/rqt.h',
  'include/hypso/surface.h',
  'include/hypso/tin.h',
  'include/hypso/upkeep.h',
  'include/hypso/viewsheds.h',
  'include/hypso/visibility.h',
  'include/hypso/volume.h',
)

subdir('build')
subdir('contour')
subdir('mesh')
subdir('objects')
subdir('refresh')
subdir('surface')
subdir('upkeep')
subdir('visibility')
subdir('volume')
