# Programs that only the benchmarks need. CGAL comes with deal.II's Debian package.
add_executable(exact_geodesics EXCLUDE_FROM_ALL exact_geodesics.cc)
target_compile_options(exact_geodesics PRIVATE -O1 -frounding-math)
target_link_libraries(exact_geodesics PRIVATE sigfem_core gmp mpfr)

add_custom_target(benchmark_programs DEPENDS sigfem_command exact_geodesics)
