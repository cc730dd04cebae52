terrafix_library(corners PUBLIC terrafix_search PRIVATE terrafix_icp opencv::imgproc)
