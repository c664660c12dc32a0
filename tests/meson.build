cmocka = dependency('cmocka')
test_support = static_library(
  'test-support',
  'support/fixture.c',
  dependencies: [hypso_internals, cmocka],
)

# Each folder adds 'name': {'sources': files(...), 'dependencies': [...]}, the latter if it has any.
unit_tests = {}

foreach folder : [
  'storage', 'engine', 'grid', 'visibility', 'rqt', 'patches', 'mesh', 'contour', 'objects',
  'text', 'points', 'tin', 'hierarchy', 'sight', 'batch', 'tiles', 'serve', 'faults', 'fuzz',
]
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach

foreach name, unit : unit_tests
  program = executable(
    'test-' + name,
    unit['sources'],
    link_with: test_support,
    dependencies: [hypso_internals, cmocka, unit.get('dependencies', [])],
  )
  test(name, program, timeout: 300)
endforeach
