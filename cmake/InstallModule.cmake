# Installs the Python package, its command, the editor's block files and the examples.

set(package_dir "${python_dir}/gnuradio/codeddemix")
install(TARGETS _core LIBRARY DESTINATION "${package_dir}" COMPONENT module)
install(DIRECTORY python/codeddemix/ DESTINATION "${package_dir}" COMPONENT module
  PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN "*.so" EXCLUDE)

if(SKBUILD)
  set(share_dir "${SKBUILD_DATA_DIR}/share/gnuradio")
else()
  set(share_dir share/gnuradio)
  # pip makes this command itself, from pyproject.toml.
  configure_file(cmake/codeddemix.in codeddemix @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/codeddemix" TYPE BIN COMPONENT module)
endif()
install(DIRECTORY grc/ DESTINATION "${share_dir}/grc/blocks" COMPONENT module
  FILES_MATCHING PATTERN "*.yml")

# The editor writes ID.py beside a flowgraph that it runs.
file(GLOB_RECURSE flowgraphs examples/*.grc)
set(without_generated)
foreach(flowgraph IN LISTS flowgraphs)
  file(STRINGS "${flowgraph}" id REGEX "^    id: " LIMIT_COUNT 1)
  string(REPLACE "    id: " "" id "${id}")
  list(APPEND without_generated PATTERN "${id}.py" EXCLUDE)
endforeach()
install(DIRECTORY examples/ DESTINATION "${share_dir}/examples/codeddemix" COMPONENT module
  USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE ${without_generated})
