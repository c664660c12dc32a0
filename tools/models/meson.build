tool_sources += files('build_models.c')
commands += ['build_rqt', 'build_patches']
