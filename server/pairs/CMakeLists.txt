terrafix_library(pairs PUBLIC terrafix_icp PRIVATE terrafix_registration absl::str_format)
