public_includes += include_directories('include')
public_headers += files(
  'include/hypso/control.h',
  'include/hypso/geometry.h',
  'include/hypso/layer.h',
  'include/hypso/sample.h',
)

library_sources += files(
  'frame.c',
  'geodesic.c',
  'layer.c',
  'page_cache.c',
  'parallel.c',
  'region.c',
  'tree.c',
  'tree_page.c',
)

foreach folder : ['grid', 'predicates', 'rqt', 'patch', 'pmr', 'points', 'tin', 'hierarchy', 'sorter']
  subdir(folder)
endforeach
