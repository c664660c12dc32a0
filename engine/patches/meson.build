library_sources += files('patch.c')
