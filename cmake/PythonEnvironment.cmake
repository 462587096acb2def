# Finds the Python that owns GNU Radio, a pybind11 that suits it, and where its packages go.

# Leaves `result` empty if the code fails.
function(ask_python python code result)
  execute_process(COMMAND "${python}" -c "${code}" ${ARGN}
    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

# The python3 on PATH is often not the one that GNU Radio was built for.
if(NOT Python_EXECUTABLE)
  foreach(candidate python3 /usr/bin/python3)
    ask_python(${candidate} "import sys, gnuradio.gr; print(sys.executable)" owner)
    if(owner)
      set(Python_EXECUTABLE "${owner}" CACHE FILEPATH "The Python to build for")
      break()
    endif()
  endforeach()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

ask_python("${Python_EXECUTABLE}" "import pybind11; print(pybind11.get_cmake_dir())" pybind11_hint)
find_package(pybind11 2.9 CONFIG REQUIRED HINTS "${pybind11_hint}")
if(pybind11_VERSION VERSION_LESS 2.12)
  ask_python("${Python_EXECUTABLE}" "import numpy; print(numpy.__version__)" numpy_version)
  if(numpy_version VERSION_GREATER_EQUAL 2)
    message(FATAL_ERROR "pybind11 ${pybind11_VERSION} returns wrong data under NumPy "
      "${numpy_version}. Run `${Python_EXECUTABLE} -m pip install 'pybind11>=2.12'`, and "
      "configure again in an empty folder.")
  endif()
endif()

set(GR_PYTHON_DIR "" CACHE STRING
  "Where gnuradio/codeddemix goes; if empty, a folder of the prefix that Python searches")
if(SKBUILD)
  set(python_dir .)
elseif(GR_PYTHON_DIR)
  set(python_dir "${GR_PYTHON_DIR}")
else()
  ask_python("${Python_EXECUTABLE}" [[
import os, site, sys
searched = [*site.getsitepackages(), site.getusersitepackages()]
inside = [p for p in (os.path.relpath(p, sys.argv[1]) for p in searched) if p.startswith("lib")]
print(*inside[:1])
]] python_dir "${CMAKE_INSTALL_PREFIX}")
  if(NOT python_dir)
    set(python_dir "lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages")
    message(STATUS "Python does not search this prefix. After installing, run:\n"
      "   export PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${python_dir}")
  endif()
endif()
