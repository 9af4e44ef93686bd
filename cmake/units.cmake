# Compiles the sources of each folder of a target as one unit. Most of a small file's time goes to its
# headers, in the compiler and even more in clang-tidy. So names must differ within a folder, in
# unnamed namespaces too. A file with options of its own is compiled alone.
function(compile_by_folder target)
  if(NOT SIGFEM_UNITS)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cc$")
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source OUTPUT_VARIABLE path)
    cmake_path(GET path PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(REGEX REPLACE "^(solver/methods/bridge|solver/linear)/.*" "\\1" folder ${folder})
    string(REPLACE / _ group ${folder})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
