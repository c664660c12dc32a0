io_sources += files(
  'image_tile.c',
  'mesh_tile.c',
  'source.c',
  'tile.c',
  'tile_folder.c',
  'tile_ranges.c',
)
command_libraries += {'zlib': 'z'}
