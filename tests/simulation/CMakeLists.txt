# What must hold on any number of ranks.
enskog_test(simulation SOURCES simulation_test.cpp grid_geometry_test.cpp RANKS 1 3 8)
# A saved state under other settings, a case by its physics, and advice.
enskog_test(settings SOURCES settings_test.cpp physics_test.cpp RANKS 2)
# What a run answers and which files are its own; and the check of its physics, in long runs.
enskog_test(runs SOURCES answers_test.cpp own_files_test.cpp RANKS 1 2 3 4 8)
target_compile_definitions(runs_test PRIVATE FIXTURES="${PROJECT_SOURCE_DIR}/tests/io/fixtures")
enskog_test(physics_check SOURCES physics_check_test.cpp RANKS 1)
# A carried scalar: what must hold on any ranks, and flows with a known answer.
enskog_test(scalar SOURCES scalar_test.cpp RANKS 1 2 3 4 8)
enskog_test(transport SOURCES transport_test.cpp RANKS 1)
enskog_test(force SOURCES force_test.cpp RANKS 1 2 3 4 8)
