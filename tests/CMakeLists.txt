find_package(Boost REQUIRED CONFIG COMPONENTS unit_test_framework)
find_program(SIGFEM_PYTHON python3 HINTS /usr/bin REQUIRED) # Debian's, which has its packages

# A CTest entry for each folder of solver/ that the command does not test alone.
set(suites support algebra geometry model fem linear words time planning adaptivity methods
           recovery sampling io api)
list(TRANSFORM suites APPEND "/*.cc" OUTPUT_VARIABLE patterns)
file(GLOB sources CONFIGURE_DEPENDS *.cc ${patterns})
add_executable(sigfem_tests ${sources})
target_include_directories(sigfem_tests PRIVATE .)
target_compile_options(sigfem_tests PRIVATE -O1) # they wait for the library, and compile sooner
target_compile_definitions(sigfem_tests PRIVATE BOOST_TEST_DYN_LINK SIGFEM_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(sigfem_tests PRIVATE sigfem_interface Boost::unit_test_framework)
list(FILTER sources INCLUDE REGEX "/main\\.cc$") # its macro must precede Boost's header
set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(sigfem_tests PROPERTIES UNITY_BUILD ${SIGFEM_UNITS} UNITY_BUILD_BATCH_SIZE 8)
foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND sigfem_tests --run_test=${suite}_*)
endforeach()

# The parsers again, with the sanitizers. What they call beyond these files comes from the library.
set(solver ${PROJECT_SOURCE_DIR}/solver)
file(GLOB parsers ${solver}/io/encoding/*.cc ${solver}/io/mesh/*.cc ${solver}/repair/*.cc)
foreach(name input/formats input/parameters input/values results/checkpoint results/number_table results/sheet
             results/outside_results results/stored_results)
  list(APPEND parsers ${solver}/io/${name}.cc)
endforeach()
list(APPEND parsers ${solver}/geometry/complex.cc ${solver}/sampling/time_channel.cc)
set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
add_executable(sigfem_mutate mutation/mutate.cc ${parsers})
target_compile_definitions(sigfem_mutate PRIVATE _GLIBCXX_ASSERTIONS)
target_compile_options(sigfem_mutate PRIVATE -O0 ${sanitizers})
# The units of the library have the parsers too, and ours come first.
target_link_options(sigfem_mutate PRIVATE ${sanitizers} LINKER:--allow-multiple-definition)
target_link_libraries(sigfem_mutate PRIVATE sigfem_core)
compile_by_folder(sigfem_mutate)

# The command again, with our assertions on where meshes are made, and with deal.II's.
if(TARGET sigfem_deal_ii_debug)
  file(GLOB_RECURSE checked CONFIGURE_DEPENDS ${solver}/fem/*.cc ${solver}/adaptivity/*.cc)
  add_executable(sigfem_debug ${solver}/cli/main.cc ${checked})
  target_compile_options(sigfem_debug PRIVATE -O0 -UNDEBUG)
  target_link_libraries(sigfem_debug PRIVATE sigfem_archive sigfem_deal_ii_debug)
  set_target_properties(sigfem_debug PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # or lint them twice
  compile_by_folder(sigfem_debug)
endif()

# Only here so that it is compiled and linted like the rest; cases/test_install.py runs it.
add_executable(sigfem_consumer consumer/main.cc)
target_link_libraries(sigfem_consumer PRIVATE sigfem::sigfem)

# The command as users run it, under mpirun. A file whose tests all skip is reported as skipped.
file(GLOB cases CONFIGURE_DEPENDS cases/test_*.py)
foreach(case IN LISTS cases)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "cases.\\1" name ${case})
  add_test(NAME ${name} COMMAND ${SIGFEM_PYTHON} -B -m pytest -q -rs ${case}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set(cores 1)
  if(name MATCHES "\\.(parallel|faults|signals|surroundings|command|manual)$")
    set(cores 2) # these run many ranks, which are very slow if they wait for a busy core
  endif()
  set_tests_properties(${name} PROPERTIES
    PROCESSORS ${cores}
    ENVIRONMENT "SIGFEM=$<TARGET_FILE:sigfem_command>"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endforeach()

add_subdirectory(benchmarks)
