# The man page, the bash completion and two pages of the manual come from the commands themselves.
if not meson.can_run_host_binaries()
  warning('This build cannot run its own programs, so it has no man page and no completion.')
  subdir_done()
endif

describe = executable(
  'describe',
  'completion.c',
  'describe.c',
  'kinds_page.c',
  'man_page.c',
  'manual.c',
  'markdown.c',
  dependencies: hypso_tools,
)

custom_target(
  output: 'hypso.1',
  command: [describe, 'man'],
  capture: true,
  install: true,
  install_dir: get_option('mandir') / 'man1',
)

custom_target(
  'completion',
  input: 'completion.bash',
  output: 'hypso',
  command: [describe, 'completion'],
  feed: true,
  capture: true,
  install: true,
  install_dir: get_option('datadir') / 'bash-completion' / 'completions',
)

commands_page = custom_target(
  output: 'commands.md',
  command: [describe, 'markdown'],
  capture: true,
  build_by_default: true,
)
kinds_page = custom_target(
  output: 'kinds.md',
  command: [describe, 'kinds'],
  capture: true,
  build_by_default: true,
)
run_target(
  'update-docs',
  command: ['cp', commands_page, kinds_page, meson.project_source_root() / 'docs/reference'],
)
