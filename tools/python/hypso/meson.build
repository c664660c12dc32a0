package_files = [
  '__init__.py',
  '_batch.py',
  '_call.py',
  '_connection.py',
  '_heights.py',
  '_inputs.py',
  '_layer.py',
  '_library.py',
  '_load.py',
  '_models.py',
  '_observers.py',
  '_panorama.py',
  '_planning.py',
  '_raster.py',
  '_results.py',
  '_samples.py',
  '_shapes.py',
  '_store.py',
  '_visibility.py',
  '_volumes.py',
  '_worker.py',
  'py.typed',
]
package_folder = python.get_install_dir(subdir: 'hypso', pure: false)
# Meson takes Debian's folder under any prefix, but Python looks there only under /usr.
prefix = get_option('prefix')
if prefix != '/usr' and package_folder == prefix / 'lib/python3/dist-packages/hypso'
  packages = prefix == '/usr/local' ? 'dist-packages' : 'site-packages'
  package_folder = 'lib/python@0@'.format(python.language_version()) / packages / 'hypso'
  install_data(package_files, install_dir: package_folder)
else
  python.install_sources(package_files, subdir: 'hypso', pure: false)
endif
# With these copies, PYTHONPATH=build/tools/python uses the package in place.
foreach name : package_files
  import('fs').copyfile(name)
endforeach

binding = custom_target(
  'python-binding',
  output: ['_binding.py', 'defaults.c'],
  depfile: 'binding.d',
  command: [
    python,
    files('../make_binding.py'),
    '@OUTPUT@',
    '@DEPFILE@',
    prefix / package_folder,
    prefix / get_option('libdir'),
    cc.cmd_array(),
  ],
  install: true,
  install_dir: [package_folder, false],
)
