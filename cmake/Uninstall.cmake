# Run by `make uninstall`: removes the files that MANIFEST lists.

if(NOT EXISTS "${MANIFEST}")
  message(FATAL_ERROR "Nothing was installed from this build: ${MANIFEST} is missing")
endif()

file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
set(folders)
foreach(file IN LISTS files)
  set(file "$ENV{DESTDIR}${file}")
  message(STATUS "Uninstalling: ${file}")
  get_filename_component(folder "${file}" DIRECTORY)
  get_filename_component(stem "${file}" NAME_WLE)
  file(GLOB bytecode "${folder}/__pycache__/${stem}.*.pyc")
  file(REMOVE "${file}" ${bytecode})
  if(EXISTS "${file}")
    message(FATAL_ERROR "Cannot remove ${file}; does it need sudo?")
  endif()
  if(folder MATCHES "/(gnuradio/|gnuradio/examples/|gnuradio-)codeddemix(/|$)")
    list(APPEND folders "${folder}" "${folder}/__pycache__")
  endif()
endforeach()

# Python would import an empty gnuradio/codeddemix. A folder that holds a user's files stays.
list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING)
foreach(folder IN LISTS folders)
  execute_process(COMMAND rmdir "${folder}" ERROR_QUIET)
endforeach()
