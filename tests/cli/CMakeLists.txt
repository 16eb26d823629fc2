enskog_test(options SOURCES options_test.cpp RANKS 1 LIBRARIES enskog_cli_options)
