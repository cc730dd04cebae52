terrafix_library(darces PUBLIC terrafix_maps PRIVATE terrafix_search opencv::imgproc)
