# What must hold on any number of ranks.
enskog_test(simulation SOURCES simulation_test.cpp grid_geometry_test.cpp RANKS 1 3 8)
# A saved state under other settings, a case by its physics, and advice.
enskog_test(settings SOURCES settings_test.cpp physics_test.cpp RANKS 2)
