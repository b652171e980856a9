# Compiler flags. Sets kronmg_architecture, a name for the target CPU, and target_macros.

set(target_flags "")
if(KRONMG_ARCH)
  set(target_flags -march=${KRONMG_ARCH})
endif()

# The compiler's predefined macros tell what the target can do.
separate_arguments(user_flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
execute_process(
  COMMAND ${CMAKE_CXX_COMPILER} ${user_flags} ${target_flags} -dM -E -x c++ /dev/null
  OUTPUT_VARIABLE target_macros ERROR_VARIABLE complaint RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "The compiler does not take KRONMG_ARCH=${KRONMG_ARCH}:\n${complaint}")
endif()
if(target_macros MATCHES "__AVX512F__")
  list(APPEND target_flags -mprefer-vector-width=512)
elseif(target_macros MATCHES "__AVX__" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"
    AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  # Or GCC copies a struct of vectors in halves, and reading one back whole stalls.
  list(APPEND target_flags -mmove-max=256 -mstore-max=256)
endif()

# The solver relies on seeing NaN, and on the order of its sums. Intel's icpx has fast math by
# default, and a site's CXXFLAGS may hold it.
set(exact_math "")
if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM")
  set(exact_math -fp-model=precise)
elseif(target_macros MATCHES "__(FAST_MATH|FINITE_MATH_ONLY|ASSOCIATIVE_MATH)__ 1")
  set(exact_math -fno-fast-math)
endif()

set(kronmg_architecture "${KRONMG_ARCH}")
if(NOT KRONMG_ARCH)
  set(kronmg_architecture "${CMAKE_SYSTEM_PROCESSOR}")
elseif(KRONMG_ARCH STREQUAL "native")
  cmake_host_system_information(RESULT processor QUERY PROCESSOR_DESCRIPTION)
  string(REGEX REPLACE "^[0-9]+ core +|\\((R|TM)\\)|[^A-Za-z0-9 .@-]" "" processor "${processor}")
  string(STRIP "${processor}" processor)
  set(kronmg_architecture "native (${processor})")
endif()
message(STATUS "kronmg: building for ${kronmg_architecture}")

set(kronmg_warnings -Wall -Wextra -Wno-psabi $<$<BOOL:${KRONMG_WERROR}>:-Werror>)
target_compile_options(kronmg_internal INTERFACE ${target_flags} ${exact_math}
  -ffp-contract=fast -fno-math-errno -fno-semantic-interposition ${kronmg_warnings})
if(exact_math)
  target_link_options(kronmg_internal INTERFACE ${exact_math}) # Or denormals are flushed to zero.
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11)
  message(FATAL_ERROR "kronmg needs GCC 11 or later, and this is ${CMAKE_CXX_COMPILER_VERSION}.")
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12)
  target_compile_options(kronmg_internal INTERFACE
    -include${PROJECT_SOURCE_DIR}/src/base/shufflevector.hpp)
endif()

if(KRONMG_SANITIZE)
  add_compile_options(-fsanitize=${KRONMG_SANITIZE} -fno-sanitize-recover=all
    -fno-omit-frame-pointer -O1 -g1 -UNDEBUG -D_GLIBCXX_ASSERTIONS -DKRONMG_SANITIZED)
  # Instrumented loops cannot be vectorised, and Clang would warn of each.
  add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  add_link_options(-fsanitize=${KRONMG_SANITIZE})
endif()

# Sets `result` to the optimisation of a source, so that compile time goes only where run time does.
function(kronmg_level_of result path)
  if(KRONMG_SANITIZE)
    # Optimising every size of the instrumented kernels would take longer than the tests do.
    if(path MATCHES "(cartesian|patch)_kernels")
      set(level -O0)
    elseif(path MATCHES "^src/(la|tensor|dg|smoothers|direct|multigrid)/|^tests/support/"
        OR path MATCHES "^src/solver/(hierarchy|krylov|nodal)")
      set(level -O1)
    else()
      set(level -O0)
    endif()
  elseif(path MATCHES "^src/(.*kernels[^/]*|deck/bells|app/bench_(machine|timings))\\.cpp$")
    set(level -O3)
  elseif(path MATCHES "^(src/(formats|deck|reference|app)|bindings|tests/support)/")
    set(level -O1)
  elseif(path MATCHES "^tests/")
    set(level -O0)
  else()
    set(level -O2)
  endif()
  set(${result} ${level} PARENT_SCOPE)
endfunction()

# Where the levels hold: in a release build, and under the sanitizers.
set(kronmg_has_levels $<CONFIG:Release,RelWithDebInfo>)
if(KRONMG_SANITIZE)
  set(kronmg_has_levels 1)
endif()

# Gives each source its level.
function(kronmg_optimise)
  foreach(source IN LISTS ARGN)
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${source})
    kronmg_level_of(level ${path})
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_OPTIONS $<${kronmg_has_levels}:${level}>)
    set_property(SOURCE ${source} PROPERTY KRONMG_LEVEL ${level})
  endforeach()
endfunction()

# kronmg_precompile(target LEVELS level... HEADERS header...): precompiles at the first level, for
# the sources that have one of the levels. A compiler cache does better without.
function(kronmg_precompile target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LEVELS;HEADERS")
  if(CMAKE_CXX_COMPILER_LAUNCHER OR CMAKE_DISABLE_PRECOMPILE_HEADERS)
    return()
  endif()
  list(GET arg_LEVELS 0 first)
  target_compile_options(${target} PRIVATE $<${kronmg_has_levels}:${first}>)
  target_precompile_headers(${target} PRIVATE ${arg_HEADERS})
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_source_file_property(level ${source} KRONMG_LEVEL)
    if(NOT level IN_LIST arg_LEVELS)
      set_property(SOURCE ${source} PROPERTY SKIP_PRECOMPILE_HEADERS ON)
    endif()
  endforeach()
endfunction()

set(kronmg_common_headers ${PROJECT_SOURCE_DIR}/cmake/precompiled.hpp)
if(KRONMG_SANITIZE)
  set(kronmg_common_levels -O0)
else()
  set(kronmg_common_levels -O2 -O1)
endif()
