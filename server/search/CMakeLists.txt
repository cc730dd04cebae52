terrafix_library(search PUBLIC terrafix_map PRIVATE hwy::hwy)
