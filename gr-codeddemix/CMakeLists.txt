# The CMake package through which another project links the core.
include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-codeddemix")
set(version_file "${CMAKE_CURRENT_BINARY_DIR}/gnuradio-codeddemixConfigVersion.cmake")
write_basic_package_version_file("${version_file}" COMPATIBILITY SameMajorVersion)

install(DIRECTORY include/ TYPE INCLUDE COMPONENT development)
install(TARGETS gnuradio-codeddemix EXPORT gnuradio-codeddemixTargets
  ARCHIVE COMPONENT development INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT gnuradio-codeddemixTargets NAMESPACE gnuradio::
  DESTINATION "${package_dir}" COMPONENT development)
install(FILES gnuradio-codeddemixConfig.cmake "${version_file}"
  DESTINATION "${package_dir}" COMPONENT development)
