tool_sources += files(
  'crew.c',
  'first_rank.c',
  'observers.c',
  'other_ranks.c',
  'stored_viewshed.c',
  'table.c',
  'visibility_jobs.c',
  'work.c',
)
gdal_sources += files('observer_features.c')
commands += [
  'batch_cumulative',
  'batch_viewsheds',
  'batch_intervisibility',
  'batch_horizons',
  'stored_viewshed',
]
