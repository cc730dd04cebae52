find_package(liblzf REQUIRED)

terrafix_test(io terrafix_io terrafix_laz_files liblzf::liblzf)
