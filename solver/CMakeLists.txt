file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/(one_set|main)\\.cc$|/api/installed/|/fem/deal_ii/")
add_library(sigfem_archive STATIC ${sources})
target_include_directories(sigfem_archive PUBLIC . ../include)

# The files that include deal.II stay out of the archive, so that a test can build them for its
# debug library.
file(GLOB sources CONFIGURE_DEPENDS fem/deal_ii/*.cc)
add_library(sigfem_discretisation OBJECT ${sources})
target_link_libraries(sigfem_discretisation PRIVATE sigfem_archive sigfem_deal_ii_release)
add_library(sigfem_core INTERFACE)
target_link_libraries(sigfem_core INTERFACE
  $<TARGET_OBJECTS:sigfem_discretisation> sigfem_archive $<LINK_ONLY:sigfem_deal_ii_release>)
add_dependencies(sigfem_core sigfem_discretisation)

set_source_files_properties(support/version.cc PROPERTIES
  COMPILE_DEFINITIONS SIGFEM_VERSION="${PROJECT_VERSION}")
target_link_libraries(sigfem_archive PUBLIC sigfem_dependencies)
set_source_files_properties(sampling/batch.cc sampling/sphere_walk.cc sampling/estimator.cc PROPERTIES
  COMPILE_OPTIONS "-ffp-contract=fast;-fno-math-errno")
# CGAL's intervals change the rounding, and its templates take minutes to optimise further.
set_source_files_properties(repair/cgal/delaunay_refinement.cc repair/cgal/advancing_front.cc PROPERTIES
  COMPILE_OPTIONS "-O1;-frounding-math")
set_source_files_properties(sampling/noise.cc PROPERTIES COMPILE_OPTIONS -ffast-math)

# One copy of the innermost loops for each instruction set; kernels.cc chooses at run time.
function(add_kernel_set name)
  add_library(sigfem_kernels_${name} OBJECT linear/kernels/one_set.cc)
  target_include_directories(sigfem_kernels_${name} PRIVATE .)
  target_compile_definitions(sigfem_kernels_${name} PRIVATE KERNEL_SET=${name})
  target_compile_options(sigfem_kernels_${name} PRIVATE -O3 -ffp-contract=fast ${ARGN})
  target_sources(sigfem_archive PRIVATE $<TARGET_OBJECTS:sigfem_kernels_${name}>)
endfunction()
add_kernel_set(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernel_set(avx2 -mavx2 -mfma)
  add_kernel_set(avx512 -mavx512f -mfma)
endif()

# The installed library. It is shared, so that its users need none of our dependencies to build.
file(GLOB interface CONFIGURE_DEPENDS api/installed/*.cc)
add_library(sigfem_interface OBJECT ${interface})
target_link_libraries(sigfem_interface PUBLIC sigfem_core)
add_library(sigfem SHARED $<TARGET_OBJECTS:sigfem_interface>)
add_library(sigfem::sigfem ALIAS sigfem)
target_link_libraries(sigfem PRIVATE sigfem_core)
target_compile_features(sigfem PUBLIC cxx_std_17)
target_include_directories(sigfem PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(sigfem PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
# To Ninja, the name sigfem means the command's file.
add_custom_target(sigfem_library)
add_dependencies(sigfem_library sigfem)

add_executable(sigfem_command cli/main.cc)
set_target_properties(sigfem_command PROPERTIES OUTPUT_NAME sigfem EXPORT_NAME command)
add_executable(sigfem::command ALIAS sigfem_command)
target_link_libraries(sigfem_command PRIVATE sigfem_core)

foreach(target sigfem_archive sigfem_discretisation sigfem_interface)
  compile_by_folder(${target})
endforeach()
