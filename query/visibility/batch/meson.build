library_sources += files(
  'counts.c',
  'cumulative.c',
  'horizons.c',
  'intervisibility.c',
  'merger.c',
  'observers.c',
  'pieces.c',
  'raster.c',
  'records.c',
  'viewsheds.c',
  'viewsheds_job.c',
  'workers.c',
)
