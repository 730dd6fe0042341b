# Built by pip, this makes the Python modules. Otherwise it only defines eclosed::eclosed.
cmake_minimum_required(VERSION 3.18...4.0)
project(eclosed LANGUAGES CXX)

set(core "${CMAKE_CURRENT_SOURCE_DIR}/src/eclosed/_core")
set(ECLOSED_TARGET_SCOPE GLOBAL)
include("${core}/cmake/eclosedConfig.cmake")

if(SKBUILD AND CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  # Each isolated build clears the top CMakeFiles folder. A subdirectory's objects are kept, so a
  # second install from the same checkout compiles nothing.
  add_subdirectory("${core}" core)
endif()
