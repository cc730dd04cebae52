terrafix_library(registration PUBLIC terrafix_maps PRIVATE hwy::hwy)
