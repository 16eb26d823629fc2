// Part of the library in the sanitize preset only. Open MPI unloads its plugins in MPI_Finalize,
// after which LeakSanitizer cannot tell their leaks from ours. This keeps them loaded.
extern "C" int dlclose(void* /*handle*/) { return 0; }
