terrafix_test(localization terrafix_methods terrafix_test_support)
# The linker keeps the first copy of each Eigen function, and an unoptimized one makes the searches crawl.
terrafix_mark_glue(localization_test)
