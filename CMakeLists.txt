cmake_minimum_required(VERSION 3.20...4.1)
project(kurasync LANGUAGES CXX)

option(KURASYNC_PYTHON "Build the Python extension" ON)
option(KURASYNC_CHECKS "Build the C++ checks, which need no Python" OFF)
option(KURASYNC_WERROR "Treat compiler warnings as errors" OFF)
option(KURASYNC_SCALAR "Build width-1 kernels only, as compilers without vector extensions do" OFF)
if(SKBUILD)
  set(under_pip ON)
endif()
option(KURASYNC_UNITY "Compile the users of pybind11 and Eigen as two files" ${under_pip})
set(KURASYNC_ONLY "" CACHE STRING
    "Build one set of kernels, with no dispatch: baseline, avx2, avx512 or generic512")
set(KURASYNC_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Link-time optimisation could move wide instructions into baseline code.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

add_library(kurasync_options INTERFACE)
target_include_directories(kurasync_options INTERFACE cpp)
target_compile_definitions(kurasync_options INTERFACE EIGEN_MPL2_ONLY
                           $<$<BOOL:${KURASYNC_SCALAR}>:KURASYNC_SCALAR>)
if(MSVC)
  target_compile_options(kurasync_options INTERFACE /bigobj)
else()
  # Without contraction, only the explicit mul_add fuses, and every code path rounds alike.
  target_compile_options(kurasync_options INTERFACE -ffp-contract=off -fno-math-errno
                         -Wall -Wextra -Wshadow -Wconversion $<$<BOOL:${KURASYNC_WERROR}>:-Werror>)
endif()
if(KURASYNC_SANITIZE)
  target_compile_options(kurasync_options INTERFACE -fsanitize=${KURASYNC_SANITIZE}
                         -fno-sanitize-recover=all -g1)
  target_link_options(kurasync_options INTERFACE -fsanitize=${KURASYNC_SANITIZE})
endif()

set(instruction_sets baseline)
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  set(processor "${CMAKE_OSX_ARCHITECTURES}")
else()
  set(processor "${CMAKE_SYSTEM_PROCESSOR}")
endif()
if(processor MATCHES "^(x86_64|AMD64|amd64)$" AND NOT MSVC AND NOT WIN32 AND NOT KURASYNC_SCALAR
   AND NOT KURASYNC_ONLY)
  list(APPEND instruction_sets avx2 avx512)
  target_compile_definitions(kurasync_options INTERFACE KURASYNC_HAS_WIDE_KERNELS)
endif()
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq)
# Or GCC copies a struct of vectors in halves, and a load of a whole one then waits for the stores.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  list(APPEND flags_avx2 -mmove-max=256 -mstore-max=256)
  list(APPEND flags_avx512 -mmove-max=512 -mstore-max=512)
endif()
# The AVX-512 kernels on the vectors of whatever processor builds them: for tests, and slow.
# -O1 compiles sooner than -Og.
set(flags_generic512 -I${PROJECT_SOURCE_DIR}/cpp/checks/generic_avx512 -march=native
    -D__AVX512F__ -D__FMA__ -Wno-psabi -O1)
if(KURASYNC_ONLY AND NOT KURASYNC_ONLY STREQUAL baseline)
  if(NOT DEFINED flags_${KURASYNC_ONLY})
    message(FATAL_ERROR "KURASYNC_ONLY must be baseline, avx2, avx512 or generic512")
  endif()
  set(flags_baseline ${flags_${KURASYNC_ONLY}})
endif()

# Files named *_kernels.cpp are compiled for each instruction set, and the others once.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} cpp/*.cpp)
function(choose_sources name wanted unwanted)
  list(FILTER sources INCLUDE REGEX "${wanted}")
  list(FILTER sources EXCLUDE REGEX "${unwanted}")
  set(${name} ${sources} PARENT_SCOPE)
endfunction()
choose_sources(core "^cpp/" "^cpp/(bindings|checks)/|_kernels.cpp$")
choose_sources(kernels "_kernels.cpp$" "^cpp/checks/")
choose_sources(bindings "^cpp/bindings/" "_kernels.cpp$")
choose_sources(checks "^cpp/checks/" "_probes.cpp$")

# Each file cpp/model/terms/NAME_kernels.cpp defines a term, and model/term.hpp reads this list.
choose_sources(terms "^cpp/model/terms/.*_kernels.cpp$" "^$")
list(TRANSFORM terms REPLACE ".*/(.*)_kernels.cpp" "KURASYNC_TERM(\\1)\n")
list(JOIN terms "" terms)
file(CONFIGURE OUTPUT generated/term_list.inc CONTENT "${terms}")
target_include_directories(kurasync_options INTERFACE ${PROJECT_BINARY_DIR}/generated)

# Their files spend most of their time on pybind11 and Eigen, which then are compiled once.
if(KURASYNC_UNITY)
  choose_sources(eigen "^cpp/(linalg/|model/jacobian|equilibria/|integrate/(events/lock|stiff/))"
                 "_kernels.cpp$")
  set_source_files_properties(${eigen} PROPERTIES UNITY_GROUP eigen)
  set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP bindings)
endif()

add_library(kurasync_core STATIC ${core})
target_link_libraries(kurasync_core PUBLIC kurasync_options Eigen3::Eigen Threads::Threads)
set_target_properties(kurasync_core PROPERTIES UNITY_BUILD ${KURASYNC_UNITY} UNITY_BUILD_MODE GROUP)
if(NOT WIN32)
  set_source_files_properties(cpp/parallel/thread_exit.cpp PROPERTIES COMPILE_OPTIONS -fno-exceptions)
endif()

# Compiles the sources once for each instruction set, and adds the objects to `target`.
function(add_kernels target)
  foreach(isa IN LISTS instruction_sets)
    add_library(${target}_${isa} OBJECT ${ARGN})
    target_link_libraries(${target}_${isa} PRIVATE kurasync_options)
    target_compile_definitions(${target}_${isa} PRIVATE KURASYNC_ISA=${isa})
    target_compile_options(${target}_${isa} PRIVATE ${flags_${isa}})
    # The closures of a stepper's passes hold many vectors. Under its default limit, GCC copies them
    # through memory in every pass, which costs small systems a third of their time.
    target_compile_options(${target}_${isa} PRIVATE
                           $<$<CXX_COMPILER_ID:GNU>:--param=sra-max-scalarization-size-Ospeed=2048>)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_${isa}>)
  endforeach()
endfunction()

add_kernels(kurasync_core ${kernels})

if(KURASYNC_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core ${bindings})
  target_link_libraries(_core PRIVATE kurasync_core)
  set_target_properties(_core PROPERTIES UNITY_BUILD ${KURASYNC_UNITY} UNITY_BUILD_MODE GROUP)
  target_compile_definitions(_core PRIVATE
    KURASYNC_VERSION="${SKBUILD_PROJECT_VERSION_FULL}"
    KURASYNC_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  install(TARGETS _core LIBRARY DESTINATION kurasync)
endif()

if(KURASYNC_CHECKS)
  add_executable(kurasync_checks ${checks})
  target_link_libraries(kurasync_checks PRIVATE kurasync_core)
  add_kernels(kurasync_checks cpp/checks/vector_probes.cpp)
endif()
