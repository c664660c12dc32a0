unit_tests += {
  'block-codec': {'sources': files('test_block_codec.c')},
}
