cmake_minimum_required(VERSION 3.21...4.0)
project(subgqmc VERSION 0.4.0 LANGUAGES CXX
        DESCRIPTION "Quasi-Monte Carlo by subgaussian transference")

option(SUBGQMC_PYTHON "Build the Python extension in place of the library" OFF)
option(SUBGQMC_TESTS "Build the core's tests" OFF)
option(SUBGQMC_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "subgqmc needs GCC or Clang: its kernels use their vector extensions")
endif()
include(GNUInstallDirs)

# For every target that compiles the core's private headers.
function(subgqmc_use_core_settings target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_include_directories(${target} PRIVATE ${subgqmc_SOURCE_DIR}/cpp/src)
  # A fused multiply-add rounds differently, so the bits would depend on the instruction set.
  target_compile_options(${target} PRIVATE
    -fno-fast-math -ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow -Wconversion
    $<$<BOOL:${SUBGQMC_WERROR}>:-Werror>)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
    POSITION_INDEPENDENT_CODE ON
    CXX_SCAN_FOR_MODULES OFF)  # there are none, and the scan needs a tool that Clang may come without
endfunction()

if(SUBGQMC_PYTHON OR SUBGQMC_TESTS)
  set(BUILD_SHARED_LIBS OFF)  # both reach past the exported symbols
endif()
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(simd/avx[0-9]+|old_options)\\.cpp$")
add_library(subgqmc ${sources})
add_library(subgqmc::subgqmc ALIAS subgqmc)
subgqmc_use_core_settings(subgqmc)
target_include_directories(subgqmc PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(subgqmc PRIVATE SUBGQMC_VERSION="${PROJECT_VERSION}")
# Not Threads::Threads, which a project in Fortran alone could not find.
target_link_libraries(subgqmc PRIVATE -pthread)
# Linked programs ask for the library by its SOVERSION, so that never changes.
set_target_properties(subgqmc PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION 0 DEFINE_SYMBOL SUBGQMC_BUILDING_DLL)

include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" SUBGQMC_X86)
if(SUBGQMC_X86)
  target_sources(subgqmc PRIVATE cpp/src/simd/avx2.cpp cpp/src/simd/avx512.cpp)
  target_compile_definitions(subgqmc PRIVATE SUBGQMC_X86)
  set_source_files_properties(cpp/src/simd/avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2")
  set_source_files_properties(cpp/src/simd/avx512.cpp PROPERTIES
    COMPILE_OPTIONS "-mavx512f;-mavx512bw;-mavx512dq;-mprefer-vector-width=512")
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC assumes that Windows aligns the stack for wide vectors, and it does not (GCC bug 54412).
    set_property(SOURCE cpp/src/simd/avx2.cpp cpp/src/simd/avx512.cpp APPEND PROPERTY
      COMPILE_OPTIONS "-Wa,-muse-unaligned-vector-move")
  endif()
endif()

if(SUBGQMC_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  subgqmc_use_core_settings(_core)
  target_link_libraries(_core PRIVATE subgqmc)
  if(MINGW)  # a wheel cannot count on the compiler's own DLLs
    target_link_options(_core PRIVATE -static)
  endif()
  # pybind11's headers are half the build, so a wheel compiles them once.
  if(SKBUILD_STATE STREQUAL "wheel")
    set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  endif()
  install(TARGETS _core DESTINATION subgqmc)
else()
  include(cmake/install.cmake)
endif()
if(BUILD_SHARED_LIBS)
  include(cmake/old_programs.cmake)
endif()

if(SUBGQMC_TESTS)
  enable_testing()
  add_subdirectory(tests/native)
endif()
