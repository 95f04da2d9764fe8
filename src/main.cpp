#include "smaphase/app/program.hpp"

int main(int argc, char** argv) { return smaphase::run_program(argc, argv); }
