add_library(gnuradio-codeddemix STATIC
  amp.cc
  belief_propagation.cc
  codebook.cc
  outer_code.cc
  sensing.cc
  table_stitching.cc
  aloha/band_monitor.cc
  aloha/channel_fit.cc
  aloha/device.cc
  aloha/residual.cc
  aloha/scheduler.cc
  aloha/search.cc
  aloha/stream_decoder.cc
  aloha/waveform.cc
  list/antennas.cc
  list/calibration.cc
  list/list_decoder.cc
  list/offsets.cc
  list/scored_words.cc
  list/settings.cc
  list/walk.cc
  paper/denoiser.cc
  paper/paper_decoder.cc
  paper/stitching.cc
  vector/burst_kernels.cc
  vector/kernels.cc)
set_target_properties(gnuradio-codeddemix PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(gnuradio-codeddemix
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/gr-codeddemix/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-codeddemix PRIVATE hwy::hwy OpenMP::OpenMP_CXX)
target_compile_features(gnuradio-codeddemix PUBLIC cxx_std_17)
