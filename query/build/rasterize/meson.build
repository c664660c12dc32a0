library_sources += files(
  'burn.c',
  'cell_map.c',
  'rasterize.c',
  'recipe.c',
)
