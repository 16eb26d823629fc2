# What must hold on any number of ranks.
enskog_test(lifting SOURCES edge_cases_test.cpp methods_test.cpp)
enskog_test(local_lifting SOURCES developed_test.cpp local_test.cpp RANKS 1 2 3 4 8)
# Longer runs against published figures.
enskog_test(accuracy SOURCES linear_test.cpp published_test.cpp sweep_test.cpp RANKS 2)
