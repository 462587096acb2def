cmake_minimum_required(VERSION 3.18)
project(gr-codeddemix LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
add_compile_options(-Wall -Wextra -Wno-psabi)

add_subdirectory(lib)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
pybind11_add_module(_core NO_EXTRAS python/codeddemix/bindings/module.cc
  python/codeddemix/bindings/codebook.cc python/codeddemix/bindings/decoders.cc)
target_link_libraries(_core PRIVATE gnuradio-codeddemix)
