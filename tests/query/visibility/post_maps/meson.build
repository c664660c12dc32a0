post_map_support = files('maps.c', '../stack/world.c') + sight_scene
unit_tests += {
  'post-maps': {'sources': files('test_post_maps.c') + post_map_support},
  'sunlight': {'sources': files('test_sunlight.c') + post_map_support},
}
