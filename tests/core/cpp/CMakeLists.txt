# The core's own tests. -DSANITIZE=ON adds builds under the sanitizers.
cmake_minimum_required(VERSION 3.18...4.0)
project(eclosed_tests LANGUAGES CXX)
enable_testing()
add_subdirectory(../../.. eclosed)
option(SANITIZE "Also test under the address, undefined-behaviour and thread sanitizers" OFF)

function(add_core_test name)
  add_executable(${name} test_core.cpp)
  target_link_libraries(${name} PRIVATE eclosed::eclosed)
  target_include_directories(${name} PRIVATE ../../../src/eclosed/_core)
  # Warnings in the headers must show, as they do for a user who passes -I.
  set_target_properties(${name} PROPERTIES NO_SYSTEM_FROM_IMPORTED ON)
  if(MSVC)
    target_compile_options(${name} PRIVATE /W3 ${ARGN})
  else()
    target_compile_options(${name} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Werror ${ARGN})
    target_link_options(${name} PRIVATE ${ARGN})
  endif()
  add_test(NAME ${name} COMMAND ${name})
endfunction()

add_core_test(plain -DCOUNT_ALLOCATIONS)
target_sources(plain PRIVATE counting_new.cpp)
if(SANITIZE)
  add_core_test(address -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  # This one also takes the lanes that compilers without vector types get.
  add_core_test(thread -O1 -g1 -fsanitize=thread -DECLOSED_PORTABLE_LANES)
endif()
