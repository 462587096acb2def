cmake_minimum_required(VERSION 3.18...3.25)

set(version_source "${CMAKE_CURRENT_SOURCE_DIR}/python/codeddemix/_version.py")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${version_source}")
file(READ "${version_source}" version)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(gr-codeddemix VERSION ${version} LANGUAGES CXX)

option(ENABLE_PYTHON "Build the Python package and its blocks, as well as the C++ core" ON)
option(ENABLE_TESTING "Build the tests" ON)
option(ENABLE_WERROR "Treat the compiler's warnings as errors" OFF)
option(ENABLE_SANITIZERS "Use the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wno-psabi)
if(ENABLE_WERROR)
  add_compile_options(-Werror)
endif()
if(ENABLE_SANITIZERS)
  if(ENABLE_PYTHON)
    message(FATAL_ERROR "Python cannot load a sanitized module; add -DENABLE_PYTHON=OFF")
  endif()
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

include(GNUInstallDirs)
find_package(hwy 1.0 CONFIG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
add_subdirectory(lib)

if(ENABLE_PYTHON)
  include(cmake/PythonEnvironment.cmake)
  pybind11_add_module(_core NO_EXTRAS
    python/codeddemix/bindings/aloha.cc
    python/codeddemix/bindings/codebook.cc
    python/codeddemix/bindings/decoders.cc
    python/codeddemix/bindings/module.cc
    python/codeddemix/bindings/parts.cc)
  target_link_libraries(_core PRIVATE gnuradio-codeddemix OpenMP::OpenMP_CXX)
  target_include_directories(_core PRIVATE lib)
  include(cmake/InstallModule.cmake)
endif()

# A wheel holds no C++ library, and pip uninstalls it.
if(NOT SKBUILD)
  add_subdirectory(gr-codeddemix)
  add_custom_target(uninstall VERBATIM
    COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
      -P "${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake")
endif()

if(ENABLE_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
