# Defines codeddemix::fftw: single-precision FFTW, and the library that makes its planner
# thread-safe. Debian's FFTW has no CMake package of its own.
if(NOT TARGET codeddemix::fftw)
  find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
  find_library(FFTW_LIBRARY fftw3f REQUIRED)
  find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)
  add_library(codeddemix::fftw INTERFACE IMPORTED)
  set_target_properties(codeddemix::fftw PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${FFTW_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${FFTW_THREADS_LIBRARY};${FFTW_LIBRARY}")
endif()
