#include <gnuradio/codeddemix/aloha.h>
#include <pybind11/complex.h>

#include <string>

#include "arrays.h"
#include "random.h"

namespace py = pybind11;
using py::literals::operator""_a;

namespace gr::codeddemix::python {
namespace {

using aloha::StreamDecoder;
using aloha::StreamStatus;
using aloha::Waveform;
using Rows = py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>;

py::bytes to_python(const aloha::Bytes& bytes) { return std::string(bytes.begin(), bytes.end()); }

aloha::Bytes to_core(const py::bytes& bytes) {
  const std::string text = bytes;
  return {text.begin(), text.end()};
}

// Knows its number of antennas, so that it can refuse rows that are too few.
class Decoder : public StreamDecoder {
 public:
  Decoder(std::shared_ptr<Waveform> waveform, int antennas, double max_offset, std::int64_t delay,
          int threads, double max_drift)
      : StreamDecoder(std::move(waveform), {antennas, max_offset, delay, threads, max_drift}),
        antennas_(antennas) {}

  std::vector<aloha::Message> push_rows(const Rows& samples) {
    if (samples.ndim() != 2 || samples.shape(0) != antennas_) {
      throw py::value_error("samples must have " + std::to_string(antennas_) + " rows");
    }
    const py::ssize_t count = samples.shape(1);
    std::vector<const std::complex<float>*> rows(antennas_);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      rows[antenna] = samples.data() + antenna * count;
    }
    const py::gil_scoped_release released;
    return push(rows.data(), count);
  }

 private:
  int antennas_;
};

}  // namespace

void bind_aloha(py::module_& module) {
  module.attr("MAX_OFFSET") = aloha::kMaxOffset;
  module.attr("MOST_DRIFT_STEPS") = aloha::kMostDriftSteps;
  module.def("drift_step", &aloha::drift_step, "chips"_a);
  module.def("draw", &draw, "key"_a, "index"_a);

  py::class_<Waveform, std::shared_ptr<Waveform>>(module, "Waveform")
      .def(py::init([](const std::vector<std::pair<int, int>>& pairs, std::uint64_t seed,
                       int section_chips) {
             std::vector<aloha::Chord> chords;
             chords.reserve(pairs.size());
             for (const auto& [to, power] : pairs) {
               chords.push_back({to, power});
             }
             return std::make_shared<Waveform>(chords, seed, section_chips);
           }),
           "chords"_a, "seed"_a, "section_chips"_a)
      .def_property_readonly("chips", &Waveform::chips)
      .def("symbols", [](const Waveform& waveform,
                         const py::bytes& payload) { return waveform.symbols(to_core(payload)); })
      .def("bits", [](const Waveform& waveform, const py::bytes& payload) {
        return to_python(waveform.bits(to_core(payload)));
      });

  py::class_<aloha::Message>(module, "BurstMessage")
      .def_property_readonly(
          "payload", [](const aloha::Message& message) { return to_python(message.payload); })
      .def_readonly("start", &aloha::Message::start)
      .def_readonly("carrier", &aloha::Message::carrier)
      .def_readonly("drift", &aloha::Message::drift)
      .def_readonly("snr", &aloha::Message::snr)
      .def_readonly("gains", &aloha::Message::gains);

  py::class_<aloha::Leftover>(module, "Leftover")
      .def_readonly("start", &aloha::Leftover::start)
      .def_readonly("noise", &aloha::Leftover::noise)
      .def_readonly("misfit", &aloha::Leftover::misfit);

  py::class_<StreamStatus>(module, "StreamStatus")
      .def_readonly("settled", &StreamStatus::settled)
      .def_readonly("undecoded", &StreamStatus::undecoded)
      .def_readonly("overloaded", &StreamStatus::overloaded)
      .def_readonly("overloaded_chips", &StreamStatus::overloaded_chips)
      .def_readonly("unexplained_chips", &StreamStatus::unexplained_chips)
      .def_readonly("misfits", &StreamStatus::misfits)
      .def_readonly("leftovers", &StreamStatus::leftovers)
      .def_readonly("searched_chips", &StreamStatus::searched_chips)
      .def_readonly("candidates", &StreamStatus::candidates)
      .def_readonly("visits", &StreamStatus::visits)
      .def_readonly("sweeps", &StreamStatus::sweeps)
      .def_readonly("search_seconds", &StreamStatus::search_seconds)
      .def_readonly("visit_seconds", &StreamStatus::visit_seconds);

  py::class_<Decoder>(module, "StreamDecoder")
      .def(py::init<std::shared_ptr<Waveform>, int, double, std::int64_t, int, double>(),
           "waveform"_a, "antennas"_a, "max_offset"_a, "delay"_a, "threads"_a, "max_drift"_a)
      .def("set_effort", &Decoder::set_effort, "effort"_a)
      .def("push", &Decoder::push_rows, "samples"_a)
      .def("flush", &Decoder::flush, py::call_guard<py::gil_scoped_release>())
      .def("status", [](const Decoder& decoder) { return decoder.status(); });
}

}  // namespace gr::codeddemix::python
