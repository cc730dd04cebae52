terrafix_library(localization PUBLIC terrafix_map PRIVATE terrafix_registration terrafix_search
                     terrafix_corners terrafix_darces absl::str_format)
