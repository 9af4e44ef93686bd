# The target sigfem_dependencies: all that the solver includes and links, but deal.II's library.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(deal.II 9.4 REQUIRED HINTS $ENV{DEAL_II_DIR})
find_package(Boost 1.70 REQUIRED)
find_package(fmt 8 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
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
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(UMFPACK_LIBRARY umfpack REQUIRED)
if(NOT (DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST AND DEAL_II_WITH_METIS))
  message(FATAL_ERROR "sigfem needs a deal.II that was built with MPI, p4est and METIS")
endif()

# deal_ii_setup_target would force deal.II's compiler flags on us, so its library is named directly.
include(${DEAL_II_TARGET_CONFIG})

add_library(sigfem_dependencies INTERFACE)
target_include_directories(sigfem_dependencies SYSTEM INTERFACE
  ${SUITESPARSE_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR} ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(sigfem_dependencies INTERFACE ${DEAL_II_USER_DEFINITIONS})
target_link_libraries(sigfem_dependencies INTERFACE
  -Wl,--as-needed PkgConfig::OPENBLAS PkgConfig::MUPARSER ${CHOLMOD_LIBRARY} ${UMFPACK_LIBRARY}
  PkgConfig::PETSC MPI::MPI_CXX Boost::headers fmt::fmt nlohmann_json::nlohmann_json ZLIB::ZLIB
  pugixml::pugixml PkgConfig::DECOMPRESSORS Threads::Threads TBB::tbb ${CMAKE_DL_LIBS})
