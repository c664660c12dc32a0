library_sources += files(
  'block.c',
  'block_codec.c',
  'block_kernels.c',
  'grid.c',
  'grid_bounds.c',
  'grid_changes.c',
  'grid_page.c',
  'grid_reader.c',
  'grid_writer.c',
  'overview.c',
  'provenance.c',
  'replacements.c',
  'samples.c',
)
kernel_sources += files('float_kernels.c')
