#include <gnuradio/codeddemix/codebook.h>

#include <algorithm>
#include <string>

#include "arrays.h"

namespace py = pybind11;
using py::literals::operator""_a;

namespace gr::codeddemix::python {
namespace {

using Symbols = std::vector<Symbol>;

Word to_word(const OuterCode& code, const Symbols& symbols) {
  if (static_cast<int>(symbols.size()) != code.information_sections()) {
    throw py::value_error("a word has " + std::to_string(code.information_sections()) +
                          " symbols, not " + std::to_string(symbols.size()));
  }
  Word word{};
  std::copy(symbols.begin(), symbols.end(), word.begin());
  return word;
}

Symbols all_symbols(const OuterCode& code, const Symbols& information) {
  const Word word = to_word(code, information);
  Symbols symbols(code.sections());
  for (int section = 0; section < code.sections(); ++section) {
    symbols[section] = code.symbol(word, section);
  }
  return symbols;
}

std::vector<std::vector<std::pair<int, Symbol>>> equations(const OuterCode& code) {
  std::vector<std::vector<std::pair<int, Symbol>>> result;
  for (const Equation& equation : code.equations()) {
    auto& terms = result.emplace_back();
    for (const Term& term : equation) {
      terms.emplace_back(term.section, term.coefficient);
    }
  }
  return result;
}

FloatArray signal(const Codebook& codebook, const std::vector<std::pair<int, Symbols>>& words) {
  std::vector<CodedWord> coded;
  coded.reserve(words.size());
  for (const auto& [code, symbols] : words) {
    coded.push_back({code, to_word(codebook.codes().at(code), symbols)});
  }
  // Not worth releasing the GIL for: getting it back can take a hundred times as long.
  return to_array(codebook.signal(coded));
}

}  // namespace

void bind_codebook(py::module_& module) {
  py::class_<Term>(module, "Term").def(py::init<int, Symbol>(), "section"_a, "coefficient"_a);

  py::class_<CodeSpec>(module, "CodeSpec")
      .def(py::init<int, int, std::vector<std::pair<int, int>>, int, bool, std::vector<double>,
                    std::vector<Equation>>(),
           "section_bits"_a, "information_sections"_a, "graph"_a, "message_bits"_a, "hashed"_a,
           "amplitudes"_a, "equations"_a);

  py::class_<OuterCode>(module, "OuterCode")
      .def("equations", &equations)
      .def("multiply", &OuterCode::multiply)
      .def("symbols", &all_symbols)
      .def("sealed",
           [](const OuterCode& code, const Symbols& symbols) {
             const Word word = code.sealed(to_word(code, symbols));
             return Symbols(word.begin(), word.begin() + code.information_sections());
           })
      .def("bin_of", [](const OuterCode& code, const Symbols& symbols) {
        return code.bin_of(to_word(code, symbols));
      });

  py::class_<Codebook, std::shared_ptr<Codebook>>(module, "Codebook")
      .def(py::init<const std::vector<CodeSpec>&, std::size_t, std::uint64_t, bool>(), "codes"_a,
           "samples"_a, "seed"_a, "gaussian"_a)
      .def(
          "code",
          [](const Codebook& codebook, std::size_t index) { return &codebook.codes().at(index); },
          py::return_value_policy::reference_internal)
      .def("signal", &signal, "words"_a);
}

}  // namespace gr::codeddemix::python
