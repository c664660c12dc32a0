foreach folder : ['grid', 'rqt', 'objects', 'tin', 'hierarchy', 'sight', 'batch']
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach
