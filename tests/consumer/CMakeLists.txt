# Someone else's project, which finds an installed sigfem or fetches it.
cmake_minimum_required(VERSION 3.21)
project(consumer CXX)

if(SIGFEM_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(sigfem GIT_REPOSITORY ${SIGFEM_GIT_URL} GIT_TAG ${SIGFEM_GIT_TAG})
  FetchContent_MakeAvailable(sigfem)
else()
  find_package(sigfem REQUIRED)
endif()

add_executable(consumer main.cc)
target_link_libraries(consumer PRIVATE sigfem::sigfem)
