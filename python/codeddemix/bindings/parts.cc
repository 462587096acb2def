// The receiver's building blocks, on arrays of float, for users who assemble their own.
#include <gnuradio/codeddemix/codebook.h>

#include <algorithm>
#include <numeric>

#include "arrays.h"
#include "belief_propagation.h"
#include "paper/stitching.h"
#include "require.h"
#include "sensing.h"

namespace py = pybind11;
using py::literals::operator""_a;

namespace gr::codeddemix::python {
namespace {

std::vector<float> sized(const FloatArray& array, std::size_t size) {
  require_range("the array's size", static_cast<std::size_t>(array.size()), size, size);
  return to_vector(array);
}

const OuterCode& checked_code(const Codebook& codebook, int group) {
  return codebook.code_of(
      require_range("group", group, 0, static_cast<int>(codebook.groups().size()) - 1));
}

Tables<Half> to_tables(const FloatArray& array, std::size_t count, std::size_t size) {
  const std::vector<float> values = sized(array, count * size);
  Tables<Half> tables(count, size);
  for (std::size_t table = 0; table < count; ++table) {
    std::transform(&values[table * size], &values[table * size] + size, tables[table], to_half);
  }
  return tables;
}

// samples += B * spectrum. The receiver's kernel for this reads Halves, which are too coarse for
// an operator that a solver may take to be exactly linear.
void add_rows(const SensingMatrix& matrix, const float* spectrum, float* samples) {
  const std::size_t size = std::size_t{1} << matrix.bits;
  if (!matrix.dense.empty()) {
    for (std::size_t i = 0; i < matrix.samples; ++i) {
      samples[i] += std::inner_product(spectrum, spectrum + size, &matrix.dense[i * size], 0.0F);
    }
    return;
  }
  const std::array<float, 2> weights = {matrix.scale, -matrix.scale};
  for (std::size_t i = 0; i < matrix.samples; ++i) {
    const std::size_t run = i / kRun;
    const std::size_t lane = i % kRun;
    samples[i] +=
        weights[matrix.negated[run] >> lane & 1] * spectrum[matrix.first_rows[run] + lane];
  }
}

FloatArray forward(const Codebook& codebook, int group, const FloatArray& state) {
  const OuterCode& code = checked_code(codebook, group);
  const std::size_t size = code.section_size();
  std::vector<float> spectra = sized(state, code.sections() * size);
  std::vector<float> samples(codebook.samples());
  {
    const py::gil_scoped_release released;
    for (int section = 0; section < code.sections(); ++section) {
      kernels().transform(&spectra[section * size], code.section_bits());
      add_rows(codebook.matrix(group, section), &spectra[section * size], samples.data());
    }
  }
  return to_array(samples);
}

FloatArray adjoint(const Codebook& codebook, int group, const FloatArray& residual) {
  const OuterCode& code = checked_code(codebook, group);
  const std::size_t size = code.section_size();
  std::vector<float> samples = sized(residual, codebook.samples());
  samples.resize(padded(samples.size()));
  FloatArray state(static_cast<py::ssize_t>(code.sections() * size));
  float* entries = state.mutable_data();
  {
    const py::gil_scoped_release released;
    Team team(1, code.section_bits());
    for (int section = 0; section < code.sections(); ++section) {
      kernels().observe(codebook.matrix(group, section), samples.data(), {}, {},
                        entries + section * size, nullptr, team.scratch(0));
    }
  }
  return state;
}

// One parity check, as a code of its own whose last section is its parity.
class CheckNode {
 public:
  CheckNode(int section_bits, const std::vector<Symbol>& coefficients)
      : code_(spec_of(section_bits, coefficients), 0), propagation_(code_) {}
  CheckNode(const CheckNode&) = delete;

  FloatArray messages(const FloatArray& weights) const {
    const std::size_t size = code_.section_size();
    const int sides = code_.sections();
    const Tables<Half> tables = to_tables(weights, sides, size);
    FloatArray result(static_cast<py::ssize_t>(sides * size));
    float* entries = result.mutable_data();
    {
      const py::gil_scoped_release released;
      Team team(1, code_.section_bits());
      Messages inner(code_);
      Tables<Half> leaves(sides, size);
      propagation_.sweep(tables, false, inner, leaves, team.scratch(0));
      for (int side = 0; side < sides; ++side) {
        const Half* message = propagation_.is_leaf(side) ? leaves[side] : inner.tables[side];
        std::transform(message, message + size, entries + side * size, to_float);
      }
    }
    return result;
  }

 private:
  static CodeSpec spec_of(int section_bits, const std::vector<Symbol>& coefficients) {
    CodeSpec spec;
    spec.section_bits = section_bits;
    spec.information_sections = static_cast<int>(coefficients.size()) - 1;
    spec.message_bits = 1;
    spec.amplitudes = {1};
    Equation& equation = spec.equations.emplace_back();
    for (const Symbol coefficient : coefficients) {
      equation.push_back({static_cast<int>(equation.size()), coefficient});
    }
    return spec;
  }

  OuterCode code_;
  BeliefPropagation propagation_;
};

using ScoredWords = std::vector<std::pair<std::vector<Symbol>, double>>;

ScoredWords stitch(const OuterCode& code, const FloatArray& beliefs, int roots, int list_size) {
  const Tables<Half> tables = to_tables(beliefs, code.sections(), code.section_size());
  const py::gil_scoped_release released;
  Team team(1, code.section_bits());
  ScoredWords words;
  for (const auto& [word, mean_log_belief] :
       codeddemix::stitch(code, tables, roots, list_size, team, [](int) { return false; })) {
    words.emplace_back(std::vector<Symbol>(word.data(), word.data() + code.information_sections()),
                       mean_log_belief);
  }
  return words;
}

}  // namespace

void bind_parts(py::module_& module) {
  module.def("forward", &forward, "codebook"_a, "group"_a, "state"_a);
  module.def("adjoint", &adjoint, "codebook"_a, "group"_a, "residual"_a);
  module.def("stitch", &stitch, "code"_a, "beliefs"_a, "roots"_a, "list_size"_a);
  py::class_<CheckNode>(module, "CheckNode")
      .def(py::init<int, const std::vector<Symbol>&>(), "section_bits"_a, "coefficients"_a)
      .def("messages", &CheckNode::messages, "weights"_a);
}

}  // namespace gr::codeddemix::python
