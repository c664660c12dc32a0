public_includes += include_directories('include')
public_headers += files(
  'include/hypso/geometry.h',
  'include/hypso/layer.h',
  'include/hypso/object.h',
  'include/hypso/raster.h',
  'include/hypso/sample.h',
  'include/hypso/source_file.h',
  'include/hypso/transform.h',
  'include/hypso/triangle.h',
)

library_sources += files(
  'layer.c',
  'page_cache.c',
  'raster_tiles.c',
  'recipe.c',
  'region.c',
  'source_files.c',
  'tree.c',
  'tree_page.c',
)
subdir('geometry')
subdir('grid')
subdir('hierarchy')
subdir('patches')
subdir('pmr')
subdir('points')
subdir('rqt')
subdir('tin')
subdir('viewsheds')
