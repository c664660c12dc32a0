sqlite = dependency('sqlite3', required: false)
if sqlite.found()
  executable('bench-rtree', 'rtree.c', dependencies: [hypso_internals, sqlite])
endif
