find_package(liblzf REQUIRED)

terrafix_test(io terrafix_test_support terrafix_laz_files liblzf::liblzf)
