find_package(liblzf REQUIRED)

terrafix_test(io terrafix_geodata terrafix_laz_files liblzf::liblzf)
