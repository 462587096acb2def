cmake_minimum_required(VERSION 3.18)
project(loopback LANGUAGES CXX)

find_package(gnuradio-codeddemix 1.0 REQUIRED)
add_executable(loopback loopback.cc)
target_link_libraries(loopback PRIVATE gnuradio::gnuradio-codeddemix)
