commands += ['contour', 'volume']
tool_sources += files('contour_command.c', 'volume_command.c')
