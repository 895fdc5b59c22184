# Installs the library, its headers, the Fortran module's source, and the files by which
# find_package and pkg-config find them. The installed tree may be moved.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/subgqmc)

install(TARGETS subgqmc EXPORT subgqmcTargets)
install(DIRECTORY cpp/include/subgqmc TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
install(FILES cpp/src/rules/joe_kuo/LICENSE TYPE DOC RENAME LICENSE.joe-kuo)
install(EXPORT subgqmcTargets NAMESPACE subgqmc:: DESTINATION ${package_dir})
configure_package_config_file(cmake/subgqmcConfig.cmake.in subgqmcConfig.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(subgqmcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/subgqmcConfig.cmake
  ${PROJECT_BINARY_DIR}/subgqmcConfigVersion.cmake DESTINATION ${package_dir})

# A C or Fortran driver does not link the C++ run time, which the static library needs.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
list(REMOVE_DUPLICATES runtime)
set(pc_runtime "")
if(NOT BUILD_SHARED_LIBS)
  target_link_libraries(subgqmc PRIVATE ${runtime})
  list(TRANSFORM runtime PREPEND " -l")
  string(JOIN "" pc_runtime ${runtime} " -pthread")
endif()
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/subgqmc.pc.in subgqmc.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/subgqmc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The Fortran module's parts are joined into one file, which a project may copy.
set(fortran_dir ${PROJECT_SOURCE_DIR}/cpp/fortran)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${fortran_dir}/subgqmc.f90)
file(READ ${fortran_dir}/subgqmc.f90 fortran)
string(REGEX MATCHALL "parts/[a-z]+\\.f90" parts "${fortran}")
foreach(part ${parts})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${fortran_dir}/${part})
  file(READ ${fortran_dir}/${part} text)
  string(REPLACE "include '${part}'\n" "\n${text}" fortran "${fortran}")
endforeach()
set(subgqmc_FORTRAN_SOURCE ${PROJECT_BINARY_DIR}/subgqmc.f90 CACHE INTERNAL "")
file(CONFIGURE OUTPUT ${subgqmc_FORTRAN_SOURCE} CONTENT "${fortran}" @ONLY)
install(FILES ${subgqmc_FORTRAN_SOURCE} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/subgqmc)
