#include <gnuradio/codeddemix/decoder.h>
#include <pybind11/complex.h>

#include <exception>
#include <optional>
#include <utility>

#include "arrays.h"

namespace py = pybind11;
using py::literals::operator""_a;

namespace gr::codeddemix::python {
namespace {

using FlagArray = py::array_t<bool, py::array::c_style | py::array::forcecast>;

// Decodes without the GIL, taking it now and then to ask `cancelled` and to notice Ctrl-C.
template <class Decoder, class Settings>
DecodeResult decode(Decoder& decoder, const FloatArray& array, const Knowledge& knowledge,
                    const Settings& settings, double seconds, const py::function& cancelled,
                    const std::optional<py::function>& watch) {
  const std::vector<float> samples = to_vector(array);
  std::exception_ptr failure;
  const auto ask = [&] {
    try {
      if (PyErr_CheckSignals() != 0) {
        throw py::error_already_set();
      }
      return static_cast<bool>(py::bool_(cancelled()));
    } catch (const py::error_already_set&) {
      failure = std::current_exception();
      return true;
    }
  };
  // The first answer is fetched now: in a flowgraph, getting the GIL back takes milliseconds.
  std::optional<bool> first_answer = ask();
  const StopRequest stop = {seconds, [&] {
                              if (const auto answer = std::exchange(first_answer, std::nullopt)) {
                                return *answer;
                              }
                              const py::gil_scoped_acquire held;
                              return ask();
                            }};
  Observer observer;
  if (watch) {
    observer = [&](Iteration iteration) {
      const py::gil_scoped_acquire held;
      (*watch)(std::move(iteration));
    };
  }
  DecodeResult result;
  {
    const py::gil_scoped_release released;
    result = decoder.decode(samples, knowledge, settings, stop, observer);
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
  return result;
}

void bind_settings(py::module_& module) {
  py::enum_<Effort>(module, "Effort")
      .value("fast", Effort::kFast)
      .value("normal", Effort::kNormal)
      .value("max", Effort::kMax);

  py::class_<SearchSettings>(module, "SearchSettings")
      .def_readwrite("list_size", &SearchSettings::list_size)
      .def_readwrite("beam_width", &SearchSettings::beam_width)
      .def_readwrite("paths_a_state", &SearchSettings::paths_a_state)
      .def_readwrite("beam_window", &SearchSettings::beam_window)
      .def_readwrite("paths", &SearchSettings::paths)
      .def_readwrite("passes", &SearchSettings::passes)
      .def_readwrite("spare_roots", &SearchSettings::spare_roots)
      .def_readwrite("skip_explained", &SearchSettings::skip_explained)
      .def_readwrite("candidates_a_user", &SearchSettings::candidates_a_user)
      .def_readwrite("unfound_share", &SearchSettings::unfound_share)
      .def_readwrite("doubt", &SearchSettings::doubt)
      .def_readwrite("sure", &SearchSettings::sure)
      .def_readwrite("path_window", &SearchSettings::path_window)
      .def_readwrite("repair_window", &SearchSettings::repair_window)
      .def_readwrite("least_repaired", &SearchSettings::least_repaired)
      .def_readwrite("settled", &SearchSettings::settled);

  py::class_<ListSettings>(module, "ListSettings")
      .def_static("at", &ListSettings::at, "effort"_a)
      .def("validate", &ListSettings::validate)
      .def_readwrite("first_iterations", &ListSettings::first_iterations)
      .def_readwrite("later_iterations", &ListSettings::later_iterations)
      .def_readwrite("rounds", &ListSettings::rounds)
      .def_readwrite("margin", &ListSettings::margin)
      .def_readwrite("margin_step", &ListSettings::margin_step)
      .def_readwrite("first", &ListSettings::first)
      .def_readwrite("quick", &ListSettings::quick)
      .def_readwrite("deep", &ListSettings::deep)
      .def_readwrite("spared_share", &ListSettings::spared_share)
      .def_readwrite("plain_under", &ListSettings::plain_under)
      .def_readwrite("stop_when_full", &ListSettings::stop_when_full)
      .def_readwrite("plain_iterations", &ListSettings::plain_iterations)
      .def_readwrite("track_offsets", &ListSettings::track_offsets);

  py::class_<PaperSettings>(module, "PaperSettings")
      .def(py::init<int, int, int>(), "iterations"_a, "list_factor"_a, "list_extra"_a);

  py::class_<Knowledge>(module, "Knowledge")
      .def(py::init([](std::vector<double> users, std::vector<double> variances, double gain,
                       std::vector<bool> ignored, const FlagArray& erased) {
             return Knowledge{std::move(users),
                              std::move(variances),
                              gain,
                              std::move(ignored),
                              {erased.data(), erased.data() + erased.size()}};
           }),
           "users"_a, "variances"_a, "gain"_a, "ignored"_a, "erased"_a);
}

void bind_results(py::module_& module) {
  py::class_<Grounds>(module, "Grounds")
      .def_readonly("log_odds", &Grounds::log_odds)
      .def_readonly("merit", &Grounds::merit)
      .def_readonly("doubt", &Grounds::doubt);

  py::class_<DecodedWord>(module, "DecodedWord")
      .def_readonly("grounds", &DecodedWord::grounds)
      .def_readonly("group", &DecodedWord::group)
      .def_readonly("word", &DecodedWord::word)
      .def_readonly("score", &DecodedWord::score)
      .def_readonly("gains", &DecodedWord::gains)
      .def_readonly("delay", &DecodedWord::delay)
      .def_readonly("carrier_offset", &DecodedWord::carrier_offset);

  py::class_<DecodeResult>(module, "DecodeResult")
      .def_readonly("words", &DecodeResult::words)
      .def_readonly("decoded", &DecodeResult::decoded)
      .def_readonly("undecoded", &DecodeResult::undecoded)
      .def_readonly("gain", &DecodeResult::gain)
      .def_readonly("residual_history", &DecodeResult::residual_history)
      .def_readonly("timed_out", &DecodeResult::timed_out)
      .def_readonly("cancelled", &DecodeResult::cancelled)
      .def_readonly("transforms", &DecodeResult::transforms)
      .def_readonly("stage_seconds", &DecodeResult::stage_seconds)
      .def_readonly("noise_variances", &DecodeResult::noise_variances);

  py::class_<GroupState>(module, "GroupState")
      .def_readonly("group", &GroupState::group)
      .def_property_readonly("observation",
                             [](const GroupState& own) { return to_array(own.observation); })
      .def_property_readonly("beliefs",
                             [](const GroupState& own) { return to_array(own.beliefs); });

  py::class_<Iteration>(module, "Iteration")
      .def_property_readonly("residual",
                             [](const Iteration& own) { return to_array(own.residual); })
      .def_readonly("groups", &Iteration::groups)
      .def_readonly("searched", &Iteration::searched)
      .def_readonly("result", &Iteration::result);
}

}  // namespace

void bind_decoders(py::module_& module) {
  bind_settings(module);
  bind_results(module);

  py::class_<ListDecoder>(module, "ListDecoder")
      .def(py::init([](const std::shared_ptr<Codebook>& codebook, bool fading, int threads,
                       int antennas) {
             return std::make_unique<ListDecoder>(
                 codebook, fading ? Channel::kFading : Channel::kGaussian, threads, antennas);
           }),
           "codebook"_a, "fading"_a, "threads"_a, "antennas"_a)
      .def("decode", &decode<ListDecoder, ListSettings>, "samples"_a, "knowledge"_a, "settings"_a,
           "seconds"_a, "cancelled"_a, "watch"_a);

  py::class_<PaperDecoder>(module, "PaperDecoder")
      .def(py::init<std::shared_ptr<Codebook>, int>(), "codebook"_a, "threads"_a)
      .def("decode", &decode<PaperDecoder, PaperSettings>, "samples"_a, "knowledge"_a, "settings"_a,
           "seconds"_a, "cancelled"_a, "watch"_a);
}

}  // namespace gr::codeddemix::python
