foreach folder : ['grid', 'rqt', 'objects', 'tin', 'hierarchy']
  subdir(folder)
endforeach
