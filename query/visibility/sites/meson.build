library_sources += files(
  'best_post.c',
  'choice.c',
  'cover.c',
  'deliver.c',
  'job.c',
  'network.c',
  'places.c',
  'search.c',
)
