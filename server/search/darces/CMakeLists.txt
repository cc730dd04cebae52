terrafix_library(darces PUBLIC terrafix_map PRIVATE terrafix_search opencv::imgproc)
