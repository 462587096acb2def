# Defines gnuradio::gnuradio-codeddemix. It is a static library, so its own dependencies come too.
include(CMakeFindDependencyMacro)
find_dependency(hwy 1.0 CONFIG)
find_dependency(OpenMP COMPONENTS CXX)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-codeddemixTargets.cmake")
