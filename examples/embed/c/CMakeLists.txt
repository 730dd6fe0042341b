cmake_minimum_required(VERSION 3.18...4.0)
project(from_c LANGUAGES C)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(eclosed CONFIG REQUIRED)  # scikit-build-core learns where it is from the wheel

python_add_library(from_c MODULE from_c.c WITH_SOABI)
target_link_libraries(from_c PRIVATE eclosed::eclosed)
install(TARGETS from_c DESTINATION .)
