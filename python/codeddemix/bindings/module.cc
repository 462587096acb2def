#include <gnuradio/codeddemix/transform.h>

#include <cstdint>

#include "arrays.h"

namespace py = pybind11;
namespace cd = gr::codeddemix;

namespace {

void transform_in_place(py::array values) {
  if (!py::isinstance<py::array_t<float, py::array::c_style>>(values) || values.ndim() != 1 ||
      !values.writeable() || reinterpret_cast<std::uintptr_t>(values.data()) % sizeof(float) != 0) {
    throw py::value_error("values must be a writable, aligned, contiguous vector of float32");
  }
  auto* data = static_cast<float*>(values.mutable_data());
  const auto size = static_cast<std::size_t>(values.size());
  const py::gil_scoped_release released;
  cd::hadamard_transform(data, size);
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  module.doc() = "The C++ core. Its names are private to the package.";
  module.def("hadamard_transform", &transform_in_place, py::arg("values").noconvert());
  module.def("vector_targets", &cd::vector_targets);
  module.def("vector_target", &cd::vector_target);
  module.def("set_vector_target", &cd::set_vector_target, py::arg("name"));
  cd::python::bind_codebook(module);
  cd::python::bind_decoders(module);
}
