# cmake -B build -Declosed_DIR="$(python -m eclosed --cmakedir)" && cmake --build build
cmake_minimum_required(VERSION 3.18...4.0)
project(closed_test LANGUAGES CXX)

find_package(eclosed 0.1 CONFIG REQUIRED)  # or add_subdirectory on a checkout of eclosed

add_executable(closed_test main.cpp)
target_link_libraries(closed_test PRIVATE eclosed::eclosed)
install(TARGETS closed_test)
