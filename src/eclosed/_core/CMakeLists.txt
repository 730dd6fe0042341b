# The Python extension modules, one for each instruction set. The top CMakeLists.txt includes this.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
if(SKBUILD_SABI_VERSION)
  set(stable_abi USE_SABI ${SKBUILD_SABI_VERSION})
endif()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #if !(defined(__x86_64__) || defined(_M_X64)) || defined(_M_ARM64EC)
  #error
  #endif
  int main() {}" ECLOSED_X86_64)

# By default, nobody waits for an AVX-512 build that their processor could not run.
set(ECLOSED_BUILDS local CACHE STRING "Instruction sets to build: local, all, or a list of them")
if(ECLOSED_BUILDS STREQUAL "local" AND ECLOSED_X86_64 AND NOT CMAKE_CROSSCOMPILING)
  include(CheckCXXSourceRuns)
  set(CMAKE_CXX_STANDARD 17)
  set(CMAKE_REQUIRED_INCLUDES "${core}")
  check_cxx_source_runs("
    #include <cpu.hpp>
    int main() { return eclosed::cpu::level() < 2 ? 0 : 1; }" ECLOSED_LACKS_AVX512)
  if(ECLOSED_LACKS_AVX512)
    set(ECLOSED_BUILDS baseline avx2)
  endif()
endif()
if(ECLOSED_BUILDS MATCHES "^(local|all)$")
  set(ECLOSED_BUILDS baseline)
  if(ECLOSED_X86_64)
    list(APPEND ECLOSED_BUILDS avx2 avx512)
  endif()
endif()

if(MSVC)
  add_compile_options(/bigobj)
  # A static runtime, because an older msvcp140.dll in the process would crash std::mutex.
  set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded)
  set(flags_avx2 /arch:AVX2)
  set(flags_avx512 /arch:AVX512)
else()
  set(flags_avx2 -mavx2 -mbmi -mbmi2)
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq -mavx512vl -mavx512bw)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # These steps of -O3 take a third of the time to compile, and gain nothing in the benchmarks.
  add_compile_options(
    -fno-ipa-cp-clone -fno-predictive-commoning -fno-split-loops -fno-split-paths
    -fno-tree-loop-distribution -fno-unswitch-loops --param=ggc-min-heapsize=524288)
  if(ECLOSED_X86_64)
    add_compile_options(-fno-schedule-insns2)
  endif()
endif()

file(GLOB cython_sources CONFIGURE_DEPENDS *.pyx *.pxi *.pxd ../*.pxd)
set(source "${CMAKE_CURRENT_BINARY_DIR}/_bindings.cpp")
add_custom_command(
  OUTPUT "${source}"
  COMMAND Python::Interpreter -m cython --cplus -3 --module-name eclosed._core._bindings
          -I "${PROJECT_SOURCE_DIR}/src" "${core}/bindings.pyx" -o "${source}"
  DEPENDS ${cython_sources}
  VERBATIM)
add_custom_target(translate_bindings DEPENDS "${source}")

# One module for each instruction set. Linked into one, they would share inline functions, and a
# processor could meet instructions that it lacks. They differ only in the name of their entry.
foreach(build IN LISTS ECLOSED_BUILDS)
  python_add_library(_${build} MODULE "${source}" WITH_SOABI ${stable_abi})
  add_dependencies(_${build} translate_bindings)
  target_compile_definitions(_${build} PRIVATE PyInit__bindings=PyInit__${build})
  target_link_libraries(_${build} PRIVATE eclosed::eclosed)
  target_include_directories(_${build} PRIVATE "${core}")
  target_compile_options(_${build} PRIVATE ${flags_${build}})
  set_target_properties(_${build} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  install(TARGETS _${build} LIBRARY DESTINATION eclosed/_core)
endforeach()
