io_sources += files(
  'glb_format.c',
  'local_frame.c',
  'mesh_file.c',
  'simple_formats.c',
)
