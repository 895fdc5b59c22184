file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(core_tests ${test_sources})
subgqmc_use_core_settings(core_tests)
target_link_libraries(core_tests PRIVATE subgqmc)
# 512-bit vectors without AVX-512 change no interface here: the kernels have internal linkage.
set_source_files_properties(wide_kernels.cpp PROPERTIES COMPILE_OPTIONS -Wno-psabi)
# Inlined into their callers, its operators would look mismatched to GCC.
set_source_files_properties(allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_test(NAME core_tests COMMAND core_tests)
