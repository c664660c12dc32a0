tool_sources += files('base.c', 'crs.c', 'inputs.c', 'module.c', 'output.c')
