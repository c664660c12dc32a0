library_sources += files(
  'aims.c',
  'layout.c',
  'post_map.c',
  'recipe.c',
  'results.c',
  'rounds.c',
  'stack_rays.c',
  'stencil.c',
  'sun.c',
  'tile.c',
  'window.c',
)
kernel_sources += files('ray_kernels.c')
