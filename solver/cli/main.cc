#include "cli/commands.h"

int main(int argc, char** argv) { return sigfem::run({argv + 1, argv + argc}); }
