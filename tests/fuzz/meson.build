# Each NAME has fuzz_NAME.c and corpus/NAME/. tests/fuzz/run builds them with libFuzzer; any other
# build replays the corpus as a test.
fuzz_targets = {
  'catalog': {},
  'las': {'dependencies': hypso_tools},
  'pages': {
    'sources': files('../faults/writes.c'),
    'link_args': ['-Wl,--wrap=checksum,--wrap=put_section'],
  },
  'polyline': {
    'sources': files('../../tools/serve/locations.c'),
    'dependencies': [hypso_tools, dependency('proj')],
  },
  'recipe': {'sources': files('../faults/refreshes.c')},
  'request': {
    'sources': serve_sources,
    'dependencies': [hypso_tools, dependency('proj')],
    # So that the modules that it loads share its libhypso.
    'link_args': '-rdynamic',
  },
  'text': {'dependencies': hypso_tools},
  'text_grid': {'dependencies': hypso_tools},
  'time': {},
}

with_libfuzzer = '-fsanitize=fuzzer-no-link' in get_option('c_args')
foreach name, target : fuzz_targets
  program = executable(
    'fuzz-' + name,
    ['fuzz_@0@.c'.format(name), target.get('sources', []), with_libfuzzer ? [] : 'replay.c'],
    link_with: test_support,
    link_args: [target.get('link_args', []), with_libfuzzer ? '-fsanitize=fuzzer' : []],
    dependencies: [hypso_internals, cmocka, target.get('dependencies', [])],
  )
  if not with_libfuzzer
    test('fuzz-' + name, program, args: meson.current_source_dir() / 'corpus' / name, timeout: 300)
  endif
endforeach
