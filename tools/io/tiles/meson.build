io_sources += files(
  'image_tile.c',
  'mesh_tile.c',
  'pmtiles.c',
  'source.c',
  'tile.c',
  'tile_folder.c',
  'tile_order.c',
  'tile_ranges.c',
  'tile_writer.c',
  'tiles_job.c',
  'tiles_plan.c',
)
modules += {'sqlite': {'sources': files('mbtiles.c'), 'dependencies': dependency('sqlite3')}}
command_libraries += {'zlib': 'z'}
