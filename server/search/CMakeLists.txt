terrafix_library(search PUBLIC terrafix_maps PRIVATE hwy::hwy opencv::imgproc)
