terrafix_library(corners PUBLIC terrafix_search PRIVATE terrafix_registration opencv::imgproc)
