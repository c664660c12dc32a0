library_sources += files('exact.c', 'predicates.c')
