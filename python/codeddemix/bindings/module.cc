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
#if PYBIND11_VERSION_HEX < 0x020C0000
  if (!py::module_::import("numpy").attr("__version__").attr("startswith")("1.").cast<bool>()) {
    throw py::import_error(
        "gr-codeddemix was built with pybind11 before 2.12, which returns wrong data under "
        "NumPy 2; install it again with pip, or go back to NumPy 1");
  }
#endif
  module.doc() = "The C++ core. Its names are private to the package.";
  module.def("hadamard_transform", &transform_in_place, py::arg("values").noconvert());
  module.def("vector_targets", &cd::vector_targets);
  module.def("vector_target", &cd::vector_target);
  module.def("set_vector_target", &cd::set_vector_target, py::arg("name"));
  cd::python::bind_codebook(module);
  cd::python::bind_decoders(module);
  cd::python::bind_parts(module);
  cd::python::bind_aloha(module);
}
