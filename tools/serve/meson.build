embedded_files = custom_target(
  input: files(
    'openapi.json',
    'map/api.mjs',
    'map/chart.mjs',
    'map/eyes.mjs',
    'map/gestures.mjs',
    'map/index.html',
    'map/map.css',
    'map/map.mjs',
    'map/overlays.mjs',
    'map/page.mjs',
    'map/panel.mjs',
    'map/pins.mjs',
    'map/profile.mjs',
    'map/query.mjs',
    'map/relief.mjs',
    'map/report.mjs',
    'map/scene.mjs',
    'map/settings.mjs',
    'map/shapes.mjs',
    'map/state.mjs',
  ),
  output: 'embedded.c',
  command: [files('embed'), '@INPUT@'],
  capture: true,
)

# All but the network, which is what the fuzzers drive.
serve_sources = [embedded_files] + files(
  'locations.c',
  'metrics.c',
  'long_reply.c',
  'overlay.c',
  'parameters.c',
  'polygon.c',
  'raster_reply.c',
  'reply.c',
  'request.c',
  'routes/cumulative.c',
  'routes/elevation_apis.c',
  'routes/layers.c',
  'routes/objects.c',
  'routes/pages.c',
  'routes/queries.c',
  'routes/rasters.c',
  'routes/table.c',
  'routes/tiles.c',
  'saved_reply.c',
  'service.c',
  'layer_cache.c',
)

modules += {
  'serve': {
    'sources': serve_sources + option_sources + files('connections.c', 'http.c', 'listener.c', 'server.c'),
    'dependencies': [
      dependency('libmicrohttpd'),
      dependency('proj'),
      declare_dependency(compile_args: '-fvisibility=hidden'),
    ],
  },
}
