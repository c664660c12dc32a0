foreach folder : [
  'query/surface',
  'query/objects',
  'query/build/rqt',
  'query/build/tin',
  'query/build/hierarchy',
]
  subdir(folder)
endforeach
