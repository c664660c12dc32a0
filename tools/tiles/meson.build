tool_sources += files(
  'image_tile.c',
  'mesh_tile.c',
  'source.c',
  'tile.c',
  'tile_folder.c',
  'tiles_job.c',
)
tool_dependencies += dependency('zlib')
modules += {'geoid': {'sources': files('geoid.c'), 'dependencies': dependency('proj')}}
commands += 'batch_tiles'
