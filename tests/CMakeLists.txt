find_package(GTest CONFIG QUIET)
if(GTest_FOUND)
  file(GLOB sources CONFIGURE_DEPENDS core/*.cc)
  add_executable(core_tests ${sources})
  target_include_directories(core_tests PRIVATE "${PROJECT_SOURCE_DIR}/lib")
  target_link_libraries(core_tests PRIVATE gnuradio-codeddemix OpenMP::OpenMP_CXX GTest::gtest)
  # Compiling these takes longer than running them.
  set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(core_tests PRIVATE -O1)
  add_test(NAME core COMMAND core_tests)
else()
  message(STATUS "ctest leaves out the core's tests, which need GoogleTest (libgtest-dev)")
endif()

if(NOT ENABLE_PYTHON OR SKBUILD)
  return()
endif()

# The Python tests run on a copy that is installed inside the build folder.
set(stage "${CMAKE_CURRENT_BINARY_DIR}/stage")
get_filename_component(packages "${python_dir}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
add_test(NAME stage COMMAND "${CMAKE_COMMAND}" --install "${PROJECT_BINARY_DIR}" --component module)
set_tests_properties(stage PROPERTIES ENVIRONMENT "DESTDIR=${stage}" FIXTURES_SETUP staged)

function(add_python_test name)
  add_test(NAME ${name} COMMAND "${Python_EXECUTABLE}" -B ${ARGN})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED staged
    ENVIRONMENT "PYTHONPATH=${stage}${packages}:$ENV{PYTHONPATH}")
endfunction()

add_python_test(loopback -m gnuradio.codeddemix doctor)
ask_python("${Python_EXECUTABLE}" "import hypothesis, pytest; print('found')" has_pytest)
if(has_pytest)
  add_python_test(qa_blocks -m pytest -p no:cacheprovider "${CMAKE_CURRENT_SOURCE_DIR}/blocks")
else()
  message(STATUS "ctest leaves out the blocks' QA tests, which need python3-pytest and "
    "python3-hypothesis")
endif()
