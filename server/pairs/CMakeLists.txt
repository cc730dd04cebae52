terrafix_library(pairs PUBLIC terrafix_geometry PRIVATE terrafix_registration absl::str_format)
