install_data(
  'hypso_processing/__init__.py',
  'hypso_processing/algorithm.py',
  'hypso_processing/algorithms.py',
  'hypso_processing/metadata.txt',
  'hypso_processing/plugin.py',
  install_dir: get_option('datadir') / 'qgis/python/plugins/hypso_processing',
)
