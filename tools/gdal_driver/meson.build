if not add_languages('cpp', native: false, required: get_option('gdal_driver'))
  subdir_done()
endif

executable(
  'hypso-reader',
  'reader.c',
  'reader_features.c',
  'reader_raster.c',
  'reader_slots.c',
  link_with: io_archive,
  include_directories: project_root,
  dependencies: io_dependencies,
  install: true,
  install_rpath: '$ORIGIN/..',
  install_dir: module_folder,
)

# A plugin fits one minor version of GDAL. It links nothing of hypso's, so it may be another than
# the GDAL that loads files.
driver_gdal = dependency('gdal', include_type: 'system')
prefix = get_option('gdal_driver_prefix')
if prefix != ''
  driver_gdal = declare_dependency(
    compile_args: ['-isystem', prefix / 'include'],
    link_args: prefix / 'lib' / 'libgdal.so',
  )
endif

# A host that is not sanitized could not load it.
if get_option('b_sanitize') == 'none'
  shared_module(
    'gdal_HYPSO',
    'band.cpp',
    'connection.cpp',
    'driver.cpp',
    'layer.cpp',
    name_prefix: '',
    cpp_args: [
      '-DINSTALLED_READER="@0@"'.format(get_option('prefix') / module_folder / 'hypso-reader'),
      '-Wshadow',
    ],
    override_options: ['cpp_std=c++17', 'optimization=1'],
    gnu_symbol_visibility: 'inlineshidden',
    include_directories: project_root,
    dependencies: driver_gdal,
    install: true,
    install_dir: get_option('libdir') / 'gdalplugins',
  )
endif
