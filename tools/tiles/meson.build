tool_sources += files(
  'image_tile.c',
  'mesh_tile.c',
  'source.c',
  'tile.c',
  'tile_folder.c',
  'tiles_job.c',
)
command_libraries += {'zlib': 'z'}
modules += {'geoid': {'sources': files('geoid.c'), 'dependencies': dependency('proj')}}
commands += 'batch_tiles'
