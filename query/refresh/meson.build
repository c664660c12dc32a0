library_sources += files('refresh.c', 'staleness.c')
