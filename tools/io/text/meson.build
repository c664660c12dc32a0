io_sources += files(
  'axes.c',
  'csv.c',
  'decoder.c',
  'delimiter.c',
  'headings.c',
  'layout.c',
  'lines.c',
  'number.c',
  'point_table.c',
  'records.c',
)
