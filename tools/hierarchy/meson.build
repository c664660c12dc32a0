tool_sources += files(
  'build_hierarchy.c',
  'elevation_hierarchy.c',
  'level_options.c',
  'los_hierarchy.c',
  'mesh_hierarchy.c',
)
commands += ['build_hierarchy', 'elevation_hierarchy', 'los_hierarchy', 'mesh_hierarchy']
