unit_tests += {
  'facet-order': {'sources': files('test_facet_order.c') + sight_scene},
  'field-of-view': {'sources': files('test_field_of_view.c') + sight_scene},
  'tin-peaks': {'sources': files('test_tin_peaks.c') + sight_scene},
}
