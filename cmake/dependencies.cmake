# The targets sigfem_dependencies, with all that the solver includes and links but deal.II, and
# sigfem_deal_ii_release and _debug. docs/library.md lists the versions that were tried.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(deal.II 9.4 REQUIRED HINTS $ENV{DEAL_II_DIR}) # the first with all we need of simplices
find_package(Boost 1.71 REQUIRED CONFIG)
find_package(Eigen3 REQUIRED CONFIG)
find_package(fmt 8 REQUIRED) # the first with format_string
find_package(nlohmann_json 3.9 REQUIRED) # the first with ordered_json
find_package(ZLIB 1.2.9 REQUIRED) # the first with crc32_z
find_package(pugixml REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(DECOMPRESSORS REQUIRED IMPORTED_TARGET liblz4 liblzma)
find_package(Threads REQUIRED)
find_package(TBB 2021 REQUIRED)
find_path(SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
# CGAL is headers alone, and its own package would force its flags on every file.
find_path(CGAL_INCLUDE_DIR CGAL/version.h REQUIRED)
find_library(GMP_LIBRARY gmp REQUIRED)
find_library(MPFR_LIBRARY mpfr REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(UMFPACK_LIBRARY umfpack REQUIRED)

if(NOT (DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST AND DEAL_II_WITH_METIS))
  message(FATAL_ERROR "sigfem needs a deal.II that was built with MPI, p4est and METIS")
endif()
if(Eigen3_VERSION VERSION_LESS 3.4) # asking find_package for 3.4 would refuse Eigen 5
  message(FATAL_ERROR "sigfem needs Eigen 3.4 or later, and has found ${Eigen3_VERSION}")
endif()
find_file(PETSC_CONFIGURATION petscconf.h HINTS ${PETSC_INCLUDE_DIRS} REQUIRED)
file(STRINGS ${PETSC_CONFIGURATION} unusual
     REGEX "^#define PETSC_USE_(COMPLEX|64BIT_INDICES|REAL_SINGLE|REAL___FLOAT128) ")
if(unusual)
  message(FATAL_ERROR "sigfem needs a PETSc with real doubles and 32-bit indices, and "
                      "${PETSC_CONFIGURATION} has ${unusual}")
endif()

# deal_ii_setup_target would force deal.II's compiler flags on us, so its targets are linked
# directly. Those of 9.4 carry no headers, which it names in variables instead.
include(${DEAL_II_TARGET_CONFIG})
foreach(build IN LISTS DEAL_II_BUILD_TYPES)
  string(TOLOWER sigfem_deal_ii_${build} target)
  add_library(${target} INTERFACE)
  target_link_libraries(${target} INTERFACE -Wl,--as-needed ${DEAL_II_TARGET_${build}})
  # The loader seeks each of 300,000 symbols in one library after another. Most are those of deal.II,
  # and of the Gmsh and OpenCASCADE that it brings. With these in front it takes half as long.
  get_target_property(crowded ${DEAL_II_TARGET_${build}} INTERFACE_LINK_LIBRARIES)
  list(FILTER crowded INCLUDE REGEX "^/.*/lib(gmsh|TK)[^/]*\\.so$")
  list(PREPEND crowded $<TARGET_FILE:${DEAL_II_TARGET_${build}}>)
  list(JOIN crowded , crowded)
  target_link_options(${target} INTERFACE LINKER:--push-state,--no-as-needed,${crowded},--pop-state)
  target_include_directories(${target} SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(${target} INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${build}})
endforeach()
if(NOT TARGET sigfem_deal_ii_release)
  message(FATAL_ERROR "sigfem needs the release build of deal.II, and this one has only Debug")
endif()

add_library(sigfem_dependencies INTERFACE)
target_include_directories(sigfem_dependencies SYSTEM INTERFACE
  ${SUITESPARSE_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR} ${CGAL_INCLUDE_DIR})
target_link_libraries(sigfem_dependencies INTERFACE
  -Wl,--as-needed PkgConfig::OPENBLAS PkgConfig::MUPARSER ${CHOLMOD_LIBRARY} ${UMFPACK_LIBRARY}
  PkgConfig::PETSC MPI::MPI_CXX Boost::headers Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json
  ZLIB::ZLIB pugixml::pugixml PkgConfig::DECOMPRESSORS Threads::Threads TBB::tbb
  ${MPFR_LIBRARY} ${GMP_LIBRARY} ${CMAKE_DL_LIBS})
