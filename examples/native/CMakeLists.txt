cmake_minimum_required(VERSION 3.21)
project(subgqmc_examples LANGUAGES C CXX Fortran)

# Uses an installed subgqmc, or with -DSUBGQMC_SOURCE=path, builds it from a checkout.
if(SUBGQMC_SOURCE)
  add_subdirectory(${SUBGQMC_SOURCE} subgqmc)
else()
  find_package(subgqmc 0.1 REQUIRED)
endif()

add_executable(particle_filter particle_filter.cpp)
target_compile_features(particle_filter PRIVATE cxx_std_17)
add_executable(quadrature quadrature.c)
add_executable(scenarios scenarios.f90 ${subgqmc_FORTRAN_SOURCE})

enable_testing()
foreach(example particle_filter quadrature scenarios)
  target_link_libraries(${example} PRIVATE subgqmc::subgqmc)
  add_test(NAME ${example} COMMAND ${example})
endforeach()
target_link_libraries(quadrature PRIVATE m)
