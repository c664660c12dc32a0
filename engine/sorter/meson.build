library_sources += files('key_sort.c', 'sorter.c', 'spool.c')
