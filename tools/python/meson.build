# An interpreter cannot load libraries that were built with a sanitizer.
wanted = get_option('python').require(get_option('b_sanitize') == 'none')
python = import('python').find_installation(modules: 'cffi', required: wanted)
if not python.found()
  subdir_done()
endif

subdir('hypso')
shared_module(
  'hypso-python',
  'watch.c',
  binding[1],
  name_prefix: '',
  include_directories: project_root,
  dependencies: [hypso_io, threads],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_rpath: '$ORIGIN/..',
  install_dir: module_folder,
)
