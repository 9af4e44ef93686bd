# Programs that only the benchmarks need.
add_custom_target(benchmark_programs DEPENDS sigfem_command)
foreach(program exact_geodesics kernel_rates petsc_solves)
  add_executable(${program} EXCLUDE_FROM_ALL ${program}.cc)
  target_link_libraries(${program} PRIVATE sigfem_core)
  add_dependencies(benchmark_programs ${program})
endforeach()

target_compile_options(kernel_rates PRIVATE -ffp-contract=fast)

# For CGAL's exact arithmetic.
target_compile_options(exact_geodesics PRIVATE -O1 -frounding-math)

add_library(mpi_counts MODULE EXCLUDE_FROM_ALL mpi_counts.cc)
set_target_properties(mpi_counts PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(mpi_counts PRIVATE MPI::MPI_CXX)
add_dependencies(benchmark_programs mpi_counts)
