# Reading what users type needs no lattice, and is tested on its own.
add_library(enskog_cli_options STATIC case_file.cpp command_line.cpp encoding.cpp formula.cpp
                                      option_table.cpp options.cpp text.cpp values.cpp)
enskog_configure(enskog_cli_options)
target_link_libraries(enskog_cli_options PUBLIC enskog::enskog
                      PRIVATE Boost::program_options PkgConfig::MUPARSER)

add_executable(
  enskog_program
  bench.cpp
  checkpoint.cpp
  command.cpp
  compare.cpp
  console.cpp
  expansion_text.cpp
  export.cpp
  fit.cpp
  help.cpp
  lift.cpp
  main.cpp
  memory.cpp
  method_options.cpp
  model_options.cpp
  pacer.cpp
  paper.cpp
  recorder.cpp
  report.cpp
  reproduce.cpp
  run.cpp
  signals.cpp
  source.cpp
  start.cpp
  workload.cpp)
enskog_configure(enskog_program)
target_link_libraries(enskog_program PRIVATE enskog_cli_options Boost::program_options
                                             nlohmann_json::nlohmann_json)
set_source_files_properties(main.cpp PROPERTIES COMPILE_DEFINITIONS
                                                ENSKOG_VERSION="${PROJECT_VERSION}")
set_target_properties(enskog_program PROPERTIES OUTPUT_NAME enskog
                                                RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
