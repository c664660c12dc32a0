library_sources += files(
  'level_mesh.c',
  'level_nodes.c',
  'level_output.c',
  'level_view.c',
  'mesh.c',
  'square_mesh.c',
  'vertex_index.c',
  'view_demand.c',
  'view_joint.c',
)
