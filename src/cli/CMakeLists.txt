# Reading what users type needs no lattice, and is tested on its own.
add_library(enskog_cli_options STATIC case_file.cpp command_line.cpp encoding.cpp formula.cpp
                                      option_table.cpp options.cpp text.cpp values.cpp)
enskog_configure(enskog_cli_options)
target_link_libraries(enskog_cli_options PUBLIC enskog::enskog
                      PRIVATE Boost::program_options PkgConfig::MUPARSER)
