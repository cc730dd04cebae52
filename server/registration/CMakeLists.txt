terrafix_library(registration PUBLIC terrafix_map PRIVATE hwy::hwy)
