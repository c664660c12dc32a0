mpi = dependency('mpi', language: 'c', required: get_option('mpi'), include_type: 'system')
if mpi.found()
  modules += {'mpi': {'sources': files('cluster.c'), 'dependencies': mpi}}
endif
