find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# It holds the whole solver, so that a wheel needs no other file of ours.
set(package ${PROJECT_BINARY_DIR}/python/sigfem)
Python_add_library(sigfem_python MODULE module.cc $<TARGET_OBJECTS:sigfem_interface>)
target_link_libraries(sigfem_python PRIVATE sigfem_core)
target_compile_options(sigfem_python PRIVATE -O1 -fvisibility=hidden)
set_target_properties(sigfem_python PROPERTIES
  OUTPUT_NAME _native.abi3 LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

# Links to the files that solve, and to those that read and draw, make that folder the whole package.
file(GLOB files CONFIGURE_DEPENDS sigfem/*.py
     ${PROJECT_SOURCE_DIR}/postprocess/sigfem/*.py ${PROJECT_SOURCE_DIR}/postprocess/sigfem/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(file IN LISTS files)
  get_filename_component(name ${file} NAME)
  file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
endforeach()

set(SIGFEM_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Where, under the prefix, the package goes")
install(TARGETS sigfem_python DESTINATION ${SIGFEM_PYTHON_DIR}/sigfem COMPONENT python)
install(FILES ${files} DESTINATION ${SIGFEM_PYTHON_DIR}/sigfem COMPONENT python)
