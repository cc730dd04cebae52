terrafix_library(drawing GLUE PUBLIC terrafix_geometry PRIVATE terrafix_io opencv::imgproc)
