# What the shared library needs only for programs that were linked against an earlier release.

target_sources(subgqmc PRIVATE cpp/src/old_options.cpp)
set_source_files_properties(cpp/src/old_options.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Release 0.3.0 alone had 0.3 in the library's name, and its programs ask for that name. A DLL's
# name has never had a version.
if(APPLE)
  # The loader opens a path, so a link serves. It may refuse a version below the one linked against.
  set_target_properties(subgqmc PROPERTIES MACHO_COMPATIBILITY_VERSION 0.3)
  file(CREATE_LINK libsubgqmc.0.dylib ${PROJECT_BINARY_DIR}/libsubgqmc.0.3.dylib SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/libsubgqmc.0.3.dylib TYPE LIB)
elseif(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  # ldconfig lists a library under its soname alone, so a link would not be found in /usr/local/lib.
  # An empty library of that soname loads the real one instead.
  set(folder ${PROJECT_BINARY_DIR}/old_name)
  file(CONFIGURE OUTPUT ${folder}/empty.cpp CONTENT "")
  add_library(subgqmc_old_name SHARED ${folder}/empty.cpp)
  target_link_libraries(subgqmc_old_name PRIVATE subgqmc)
  target_link_options(subgqmc_old_name PRIVATE LINKER:--no-as-needed)
  set_target_properties(subgqmc_old_name PROPERTIES
    OUTPUT_NAME subgqmc SOVERSION 0.3
    VERSION 0.3.99  # ldconfig prefers the highest, and 0.3.0's own file may still lie beside it
    LIBRARY_OUTPUT_DIRECTORY ${folder} INSTALL_RPATH $ORIGIN CXX_SCAN_FOR_MODULES OFF)
  install(TARGETS subgqmc_old_name LIBRARY NAMELINK_SKIP)
endif()
