unit_tests += {
  'horizon': {'sources': files('test_horizon.c') + sight_scene},
  'los': {'sources': files('test_los.c') + sight_scene},
  'panorama': {'sources': files('test_panorama.c') + sight_scene},
  'radio': {'sources': files('test_radio.c') + sight_scene},
}
