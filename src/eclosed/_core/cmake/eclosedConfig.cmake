# Defines eclosed::eclosed, the header-only C++17 core. It needs no Python.
if(TARGET eclosed::eclosed)
  return()
endif()

# In a checkout and in a wheel the headers are beside this folder. An installed package says where.
if(NOT DEFINED _eclosed_include)
  get_filename_component(_eclosed_include "${CMAKE_CURRENT_LIST_DIR}/../include" ABSOLUTE)
endif()
add_library(eclosed::eclosed INTERFACE IMPORTED ${ECLOSED_TARGET_SCOPE})
target_include_directories(eclosed::eclosed INTERFACE "${_eclosed_include}")
unset(_eclosed_include)

# A project in C alone can use the target for capi.h.
if(CMAKE_CXX_COMPILER_LOADED)
  target_compile_features(eclosed::eclosed INTERFACE cxx_std_17)
  # A fused multiply-add rounds once instead of twice, which would change the results' last bits.
  if(NOT MSVC)
    target_compile_options(eclosed::eclosed INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>)
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    target_compile_options(eclosed::eclosed INTERFACE $<$<COMPILE_LANGUAGE:CXX>:/clang:-ffp-contract=off>)
  endif()
  find_package(Threads REQUIRED)
  target_link_libraries(eclosed::eclosed INTERFACE Threads::Threads)
endif()
