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
  '_raster.py',
  '_results.py',
  '_samples.py',
  '_shapes.py',
  '_store.py',
  '_visibility.py',
  '_worker.py',
  'py.typed',
]
python.install_sources(package_files, subdir: 'hypso', pure: false)
# With these copies, PYTHONPATH=build/tools/python uses the package in place.
foreach name : package_files
  import('fs').copyfile(name)
endforeach

package_folder = python.get_install_dir(subdir: 'hypso', pure: false)
binding = custom_target(
  'python-binding',
  output: ['_binding.py', 'defaults.c'],
  depfile: 'binding.d',
  command: [
    python,
    files('../make_binding.py'),
    '@OUTPUT@',
    '@DEPFILE@',
    get_option('prefix') / package_folder,
    get_option('prefix') / get_option('libdir'),
    cc.cmd_array(),
  ],
  install: true,
  install_dir: [package_folder, false],
)
