foreach folder : [
  'query/surface',
  'query/objects',
  'query/visibility',
  'query/build/rqt',
  'query/build/tin',
  'query/build/hierarchy',
  'tools/python',
]
  subdir(folder)
endforeach
