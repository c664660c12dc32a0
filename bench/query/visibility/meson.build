# `run` compiles this for each GDAL that it finds. Here the linters get to see it.
executable(
  'bench-gdal-viewsheds',
  'gdal_viewsheds.c',
  dependencies: dependency('gdal', include_type: 'system'),
  build_by_default: false,
)
