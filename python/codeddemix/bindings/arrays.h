// Between NumPy's arrays and the core's vectors.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>
#include <vector>

namespace gr::codeddemix::python {

using FloatArray = pybind11::array_t<float, pybind11::array::c_style | pybind11::array::forcecast>;

// A copy, so that the array may be unaligned, and may change once the GIL is released.
inline std::vector<float> to_vector(const FloatArray& array) {
  std::vector<float> values(array.size());
  if (!values.empty()) {
    std::memcpy(values.data(), static_cast<const pybind11::array&>(array).data(), array.nbytes());
  }
  return values;
}

inline FloatArray to_array(const std::vector<float>& values) {
  return FloatArray(static_cast<pybind11::ssize_t>(values.size()), values.data());
}

void bind_aloha(pybind11::module_& module);
void bind_codebook(pybind11::module_& module);
void bind_decoders(pybind11::module_& module);
void bind_parts(pybind11::module_& module);

}  // namespace gr::codeddemix::python
