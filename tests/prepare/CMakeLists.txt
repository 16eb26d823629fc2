enskog_test(prepare SOURCES cleaning_test.cpp fields_test.cpp pressure_solve_test.cpp RANKS 1 2 3 4 8)
