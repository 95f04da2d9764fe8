#include "smaphase/app/process.hpp"
#include "smaphase/app/program.hpp"

#ifdef __linux__
// An MPI that links UCX loses nohup's setting while it is loaded, and only this runs earlier.
[[gnu::used, gnu::section(".preinit_array")]] static void (*const before_libraries)() = [] {
  smaphase::began_ignoring_hangups();
};
#endif

int main(int argc, char** argv) { return smaphase::run_program(argc, argv); }
