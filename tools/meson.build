# Each folder adds its own to these. A module's sources are loaded only when a command needs them.
commands = []
tool_sources = []
tool_dependencies = [hypso, maths, threads, dependency('jansson')]
gdal_sources = []
modules = {}

foreach folder : [
  'common', 'cli', 'commands', 'raster', 'proj', 'gdal', 'text', 'points', 'vector', 'mesh',
  'contour', 'models', 'objects', 'tin', 'hierarchy', 'sight', 'batch', 'tiles', 'mpi', 'serve',
  'upkeep',
]
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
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

tool_library = static_library(
  'hypso-tools',
  tool_sources,
  include_directories: project_root,
  dependencies: tool_dependencies,
)
# For tests of the tools' own code.
hypso_tools = declare_dependency(
  link_with: tool_library,
  include_directories: project_root,
  dependencies: tool_dependencies,
)

hypso_command = executable(
  'hypso',
  'cli/main.c',
  link_whole: tool_library,
  include_directories: project_root,
  dependencies: tool_dependencies,
  export_dynamic: true,
  install: true,
  install_rpath: '$ORIGIN/..' / get_option('libdir'),
)

foreach name, module : modules
  shared_module(
    'hypso-' + name,
    module['sources'],
    name_prefix: '',
    include_directories: project_root,
    dependencies: [module['dependencies'], tool_dependencies],
    install: true,
    install_dir: module_folder,
  )
endforeach

if fs.exists('packaging/meson.build')
  subdir('packaging')
endif
