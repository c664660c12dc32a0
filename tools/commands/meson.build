tool_sources += files(
  'elevation.c',
  'info.c',
  'load.c',
  'los.c',
  'load_options.c',
  'profile.c',
  'sight_options.c',
  'synth.c',
  'viewshed.c',
  'window.c',
)
commands += ['load', 'synth', 'info', 'elevation', 'profile', 'window', 'viewshed', 'los']
