# Built by pip, this makes the Python modules. Built alone, it installs the headers and a CMake
# package, and needs no Python. As a subdirectory, it only defines eclosed::eclosed.
cmake_minimum_required(VERSION 3.18...4.0)
project(eclosed LANGUAGES CXX)

set(core "${CMAKE_CURRENT_SOURCE_DIR}/src/eclosed/_core")
set(ECLOSED_TARGET_SCOPE GLOBAL)
include("${core}/cmake/eclosedConfig.cmake")

if(NOT CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  return()
endif()

# The version is written only in pyproject.toml. CMake takes its numbers, without any suffix.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS pyproject.toml)
file(STRINGS pyproject.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+(\\.[0-9]+)*" version "${version_line}")
set(version_file "${PROJECT_BINARY_DIR}/package/eclosedConfigVersion.cmake")
include(CMakePackageConfigHelpers)
write_basic_package_version_file(
  "${version_file}" VERSION "${version}" COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

if(SKBUILD)
  # Each isolated build clears the top CMakeFiles folder. A subdirectory's objects are kept, so a
  # second install from the same checkout compiles nothing.
  add_subdirectory("${core}" core)
  install(FILES "${version_file}" DESTINATION eclosed/_core/cmake)
else()
  include(GNUInstallDirs)
  set(package_dir "${CMAKE_INSTALL_DATADIR}/cmake/eclosed")
  set(config_file "${PROJECT_BINARY_DIR}/package/eclosedConfig.cmake")
  configure_package_config_file(
    cmake/eclosedConfig.cmake.in "${config_file}" INSTALL_DESTINATION "${package_dir}"
    PATH_VARS CMAKE_INSTALL_INCLUDEDIR NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
  install(DIRECTORY "${core}/include/" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
  install(FILES "${config_file}" "${version_file}" DESTINATION "${package_dir}")
  install(FILES "${core}/cmake/eclosedConfig.cmake" DESTINATION "${package_dir}"
          RENAME eclosedTarget.cmake)
  install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DOCDIR}")
endif()
