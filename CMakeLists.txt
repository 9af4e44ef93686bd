cmake_minimum_required(VERSION 3.21)
project(sigfem
  VERSION 0.3.0
  DESCRIPTION "Expected signatures of Brownian motion and bridges on manifolds"
  LANGUAGES C CXX)

# GCC 11 is the first to read reals with std::from_chars, and Clang 14 the first with target_clones.
if((CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11) OR
   (CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 14))
  message(FATAL_ERROR "sigfem needs GCC 11 or Clang 14, or later")
endif()

option(SIGFEM_TESTS "Build the tests and the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(SIGFEM_PYTHON_MODULE "Build the compiled part of the Python package" OFF)
option(SIGFEM_UNITS "Compile each folder as one unit, which is quicker from scratch" ON)
option(SIGFEM_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wpedantic -fno-semantic-interposition $<$<BOOL:${SIGFEM_WERROR}>:-Werror>)
if(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O3) # a parent project that names no build type still wants a fast solver
endif()

# GNU ld takes half a minute for each program, over the 300 libraries that deal.II brings.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=lld SIGFEM_LLD)
add_link_options($<$<BOOL:${SIGFEM_LLD}>:-fuse-ld=lld>)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/units.cmake)
add_subdirectory(solver)
if(SIGFEM_PYTHON_MODULE)
  add_subdirectory(python)
endif()
include(cmake/packaging.cmake)
if(SIGFEM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
