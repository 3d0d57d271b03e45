cmake_minimum_required(VERSION 3.20)
project(pooled LANGUAGES C CXX)

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

  # Each .pyx becomes an extension module in its own package folder.
  file(GLOB_RECURSE cython_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src src/pooled/*.pyx)
  file(GLOB_RECURSE cython_headers CONFIGURE_DEPENDS src/pooled/*.pxd)
  foreach(source IN LISTS cython_sources)
    cmake_path(GET source STEM name)
    cmake_path(GET source PARENT_PATH package)
    add_custom_command(
      OUTPUT ${name}.c
      COMMAND Python::Interpreter -m cython -3 -I ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/${source} -o ${name}.c
      DEPENDS src/${source} ${cython_headers}
      VERBATIM)
    python_add_library(${name} MODULE WITH_SOABI ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
    target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno)
    install(TARGETS ${name} DESTINATION ${package})
  endforeach()
endif()
