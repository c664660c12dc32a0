project(
  'hypso',
  'c',
  version: '1.0.0',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c17', 'buildtype=release', 'warning_level=3', 'werror=true'],
)

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  # Fused multiply-adds would make results differ between machines, and break exact predicates.
  '-ffp-contract=off',
  '-fno-math-errno',
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wmissing-prototypes',
  '-Wformat=2',
  '-Wvla',
  '-Wundef',
  cc.get_supported_arguments('-Wno-format-truncation'),
  language: 'c',
)

maths = cc.find_library('m', required: false)
threads = dependency('threads')
project_root = include_directories('.')

# Each folder adds its own to these.
public_includes = []
public_headers = []
library_sources = []
base_sources = []
kernel_sources = []

subdir('storage')
subdir('engine')
subdir('query')

lmdb = dependency('lmdb')
lmdb_parts = []
foreach part : ['MAJOR', 'MINOR', 'PATCH']
  lmdb_parts += cc.get_define('MDB_VERSION_' + part, prefix: '#include <lmdb.h>', dependencies: lmdb)
endforeach
# The previews of LMDB 1.0 are numbered from 0.9.90.
if '.'.join(lmdb_parts).version_compare('>=0.9.90')
  error('LMDB', '.'.join(lmdb_parts), 'has another file format than the LMDB 0.9 of hypso\'s stores;',
        'build against LMDB 0.9')
endif

library_dependencies = [
  lmdb,
  dependency('libzstd'),
  dependency('libxxhash').partial_dependency(compile_args: true),
  maths,
  threads,
]
# Each library and module has its own hidden copy of what it uses from storage/base.
base_archive = static_library(
  'hypso-base',
  base_sources,
  dependencies: [maths, threads],
  include_directories: [project_root, public_includes],
  gnu_symbol_visibility: 'hidden',
)
base = declare_dependency(link_with: base_archive, include_directories: project_root)
# See storage/base/lanes.h.
cpu_levels = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  avx2 = ['-mavx2', '-mbmi', '-mbmi2', '-mfma', '-mpopcnt']
  cpu_levels += {'avx2': avx2, 'avx512': avx2 + ['-mavx512vl', '-mavx512dq', '-mavx512bw']}
endif
kernel_objects = []
foreach level, flags : cpu_levels
  kernel_objects += static_library(
    'hypso-' + level,
    kernel_sources,
    c_args: flags + ['-Wno-psabi'],
    dependencies: library_dependencies,
    include_directories: [project_root, public_includes],
    gnu_symbol_visibility: 'hidden',
  ).extract_all_objects(recursive: false)
endforeach
library = shared_library(
  'hypso',
  library_sources,
  objects: [base_archive.extract_all_objects(recursive: false), kernel_objects],
  c_args: '-DHYPSO_VERSION_TEXT="@0@"'.format(meson.project_version()),
  dependencies: library_dependencies,
  include_directories: [project_root, public_includes],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
)
hypso = declare_dependency(
  link_with: library,
  include_directories: public_includes,
)
hypso_headers = declare_dependency(include_directories: public_includes)
# Not installed: its inner names have no prefix.
library_archive = static_library('hypso', objects: library.extract_all_objects(recursive: true))
# For tests and benchmarks that look inside.
hypso_internals = declare_dependency(
  link_with: library_archive,
  include_directories: [project_root, public_includes],
  dependencies: library_dependencies,
)

if not get_option('wheel')
  install_headers(public_headers, subdir: 'hypso')
  import('pkgconfig').generate(library, description: 'A disk-resident terrain database')
endif

subdir('tools')
if get_option('tests')
  executable('example', 'docs/example.c', dependencies: hypso)
  executable('example-io', 'docs/example_io.c', dependencies: hypso_io)
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('bench')
endif
