public_includes += include_directories('include')
public_headers += files(
  'include/hypso/facts.h',
  'include/hypso/hypso.h',
  'include/hypso/raster.h',
  'include/hypso/triangle.h',
)
library_sources += files('kinds.c')

foreach folder : [
  'raster', 'load', 'sampling', 'visibility', 'viewshed', 'rqt', 'patches', 'mesh', 'contour', 'volume',
  'objects', 'points', 'tin', 'hierarchy', 'field_of_view', 'horizon', 'radio', 'batch', 'upkeep',
]
  subdir(folder)
endforeach

kind_list = ''
foreach kind : layer_kinds
  kind_list += ' X(@0@)'.format(kind)
endforeach
configure_file(output: 'kind_list.h', configuration: {'EACH_KIND(X)': kind_list})
