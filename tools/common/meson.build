tool_sources += files('base.c', 'crs.c', 'input_kind.c', 'inputs.c', 'module.c', 'output.c')
