terrafix_library(localization PUBLIC terrafix_maps PRIVATE terrafix_registration terrafix_search
                     absl::str_format)
