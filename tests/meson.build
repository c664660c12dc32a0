cmocka = dependency('cmocka')
test_support = static_library(
  'test-support',
  'support/fixture.c',
  dependencies: [hypso_internals, cmocka],
)

# Each folder adds 'name': {'sources': files(...), 'dependencies': [...]}, the latter if it has any.
unit_tests = {}

foreach folder : ['storage', 'engine', 'query', 'tools', 'faults', 'fuzz']
  subdir(folder)
endforeach

# The quick runs of tests/run choose by these.
slow_when_sanitized = [
  'failed-writes', 'field-of-view', 'hierarchy', 'panorama', 'post-maps', 'stacks', 'viewshed',
]
about_threads = ['parallel', 'sharing', 'grid', 'contour', 'volume', 'cut-fill', 'resample']

foreach name, unit : unit_tests
  program = executable(
    'test-' + name,
    unit['sources'],
    link_with: test_support,
    dependencies: [hypso_internals, cmocka, unit.get('dependencies', [])],
  )
  suites = ['all']
  suites += name in slow_when_sanitized ? ['slow'] : []
  suites += name in about_threads ? ['threads'] : []
  test(name, program, suite: suites, timeout: 300, priority: 'slow' in suites ? 1 : 0)
endforeach

test('headers', find_program('lint/headers'), args: meson.project_build_root(), suite: ['all', 'slow'])
