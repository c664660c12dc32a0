# Each folder adds its own to these. A module's sources are loaded only when a command needs them.
commands = []
tool_sources = []
tool_dependencies = [
  declare_dependency(include_directories: 'io/include'),
  hypso_headers,
  base,
  maths,
  threads,
  dependency('jansson'),
]
# Linked statically where that can be done. LMDB is not: cli/guard.c knows it by its shared object.
command_libraries = {'libzstd': 'zstd'}
io_sources = []
gdal_sources = []
modules = {}

foreach folder : get_option('wheel') ? ['io'] : ['io', 'cli', 'commands', 'cluster', 'serve']
  subdir(folder)
endforeach

modules += {
  'gdal': {'sources': gdal_sources, 'dependencies': dependency('gdal', include_type: 'system')},
}

command_list = ''
foreach command : commands
  command_list += ' X(@0@)'.format(command)
endforeach
module_folder = get_option('libdir') / 'hypso'
configure_file(
  output: 'configuration.h',
  configuration: {
    'EACH_COMMAND(X)': command_list,
    'MODULE_FOLDER': '"@0@"'.format(module_folder),
    'INSTALLED_COMMAND_FOLDER': '"@0@"'.format(get_option('prefix') / get_option('bindir')),
  },
)

# Each shared library adds about as much to the start as a whole point query takes. The archives'
# symbols stay hidden, so that GDAL and the other modules still bind to the system's libraries.
command_dependencies = [hypso]
command_link_args = []
if get_option('static_command')
  command_dependencies = [declare_dependency(link_whole: library_archive), dependency('lmdb')]
  command_link_args += cc.get_supported_link_arguments('-static-libgcc')
endif
foreach package, name : command_libraries
  archive = cc.find_library(name, static: true, required: false)
  if get_option('static_command') and archive.found()
    command_dependencies += archive
    command_link_args += '-Wl,--exclude-libs,lib@0@.a'.format(name)
  else
    command_dependencies += dependency(package)
  endif
endforeach

# Only the library exports from this. The command, the modules and the tests link their own copies,
# which is how they reach its private functions.
io_archive = static_library(
  'hypso-io',
  io_sources,
  include_directories: project_root,
  dependencies: tool_dependencies,
  gnu_symbol_visibility: 'hidden',
)
io_dependencies = [tool_dependencies, hypso, dependency('zlib'), dependency('libdeflate')]
io_library = shared_library(
  'hypso-io',
  objects: io_archive.extract_all_objects(recursive: false),
  dependencies: io_dependencies,
  link_args: '-Wl,--exclude-libs,ALL',
  version: meson.project_version(),
  install: true,
  install_rpath: '$ORIGIN',
)
hypso_io = declare_dependency(
  link_with: io_library,
  include_directories: 'io/include',
  dependencies: hypso,
)

foreach name, module : modules
  shared_module(
    'hypso-' + name,
    module['sources'],
    name_prefix: '',
    include_directories: project_root,
    link_with: io_archive,
    dependencies: [module['dependencies'], io_dependencies],
    link_args: [
      '-Wl,--exclude-libs,ALL,-Bsymbolic-functions',
      get_option('b_lundef') ? '-Wl,--no-undefined' : [],
    ],
    install: true,
    install_rpath: '$ORIGIN/..',
    install_dir: module_folder,
  )
endforeach

subdir('python')
# A wheel holds the package and what that loads, and nothing of the rest.
if get_option('wheel')
  subdir_done()
endif

install_subdir('io/include/hypso', install_dir: get_option('includedir'))
import('pkgconfig').generate(
  name: 'hypso-io',
  description: 'Files and coordinate systems for hypso',
  libraries: ['-L${libdir}', '-lhypso-io'],
  requires: 'hypso',
)

tool_library = static_library(
  'hypso-tools',
  tool_sources,
  gnu_symbol_visibility: 'hidden',
  include_directories: project_root,
  dependencies: tool_dependencies,
)
# For tests of the tools' own code.
hypso_tools = declare_dependency(
  link_with: [tool_library, io_archive],
  include_directories: project_root,
  dependencies: io_dependencies,
)

hypso_command = executable(
  'hypso',
  'cli/main.c',
  link_with: [tool_library, io_archive],
  include_directories: project_root,
  dependencies: [tool_dependencies, command_dependencies],
  link_args: command_link_args,
  # So that the modules share the command's libhypso, where it has its own.
  export_dynamic: true,
  install: true,
  install_rpath: get_option('static_command') ? '' : '$ORIGIN/..' / get_option('libdir'),
)

subdir('gdal_driver')
subdir('packaging')
if python.found()
  subdir('qgis')
endif
