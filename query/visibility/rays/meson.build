library_sources += files(
  'fresnel.c',
  'grid_cast.c',
  'grid_horizon.c',
  'grid_ray.c',
  'hierarchy_bounds.c',
  'hierarchy_los.c',
  'horizon.c',
  'los.c',
  'mesh_horizon.c',
  'mesh_los.c',
  'stack_horizon.c',
)
