# kronmg's program, unchanged, as a module that SimGrid's smpirun loads.

cmake_minimum_required(VERSION 3.20)
project(kronmg_simulated LANGUAGES C CXX)
set(CMAKE_BUILD_TYPE Release)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(root ${PROJECT_SOURCE_DIR}/../..)

# SMPI stands in for MPI. What is installed of the optional libraries needs a real one.
list(PREPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR})
find_package(MPI REQUIRED)
foreach(part EXODUS FORTRAN HDF5 HYPRE LIKWID PETSC PTSCOTCH)
  set(KRONMG_WITH_${part} OFF CACHE STRING "")
endforeach()
add_subdirectory(${root} kronmg EXCLUDE_FROM_ALL)

# The stopwatch reads the simulated clock.
set_property(SOURCE ${root}/src/base/profile.cpp DIRECTORY ${root} APPEND PROPERTY COMPILE_OPTIONS
  -DSMPI_NO_OVERRIDE_MALLOC -include${smpi_headers}/smpi_helpers.h)

add_library(timer MODULE timer.cpp)
target_link_libraries(timer PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})

file(GLOB app_sources CONFIGURE_DEPENDS ${root}/src/app/*.cpp)
add_library(simulated MODULE ${app_sources} copies.cpp polling.cpp scan.cpp)
target_link_options(simulated PRIVATE LINKER:-Bsymbolic-functions)
target_compile_options(simulated PRIVATE -O1)
target_include_directories(simulated PRIVATE ${kronmg_BINARY_DIR}/reference)
target_link_libraries(simulated PRIVATE kronmg::kronmg kronmg_internal)
