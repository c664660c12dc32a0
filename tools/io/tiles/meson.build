io_sources += files(
  'image_tile.c',
  'mesh_tile.c',
  'source.c',
  'tile.c',
  'tile_folder.c',
)
command_libraries += {'zlib': 'z'}
