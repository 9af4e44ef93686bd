// Compiled once for each instruction set, with KERNEL_SET naming it. Everything but that set
// has internal linkage, so that the linker cannot swap one processor's code for another's.

#include "linear/kernels/bundled.h"
#include "linear/kernels/jumps.h"
#include "linear/kernels/products.h"
#include "linear/kernels/solves.h"

namespace sigfem::kernels {

#define SIGFEM_QUOTED(name) #name
#define SIGFEM_NAME_OF(name) SIGFEM_QUOTED(name)
const Set KERNEL_SET{{solve_lower<double>, solve_transposed<double>, transform<double>},
                     {solve_lower<float>, solve_transposed<float>, transform<float>},
                     SIGFEM_NAME_OF(KERNEL_SET),
                     multiply,
                     multiply_stack,
                     load_from_jumps,
                     add_inner_products,
                     combine};

}  // namespace sigfem::kernels
