tool_sources += files(
  'workers.c',
  'first_rank.c',
  'other_ranks.c',
  'work.c',
)
mpi = dependency('mpi', language: 'c', required: get_option('mpi'), include_type: 'system')
if mpi.found()
  modules += {'mpi': {'sources': files('cluster.c'), 'dependencies': mpi}}
endif
