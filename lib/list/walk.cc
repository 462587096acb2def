#include "list/walk.h"

#include <algorithm>

namespace gr::codeddemix {
namespace {

// The checks that join `section` to one for which `known` is `wanted`.
std::vector<int> checks_to(const OuterCode& code, int section, const std::vector<bool>& known,
                           bool wanted = true) {
  std::vector<int> found;
  for (int index = 0; index < static_cast<int>(code.checks().size()); ++index) {
    const Check& check = code.checks()[index];
    if ((check.left == section && known[check.right] == wanted) ||
        (check.right == section && known[check.left] == wanted)) {
      found.push_back(index);
    }
  }
  return found;
}

std::vector<Step> walk(const OuterCode& code, int root) {
  const int count = code.information_sections();
  std::vector<bool> known(count);
  known[root] = true;
  std::vector<Step> steps;
  for (int latest = root; static_cast<int>(steps.size()) < count - 1;) {
    // Ties go to the next section on, which takes a ring round in one direction.
    Step step{};
    for (int ahead = 1; ahead < count; ++ahead) {
      const int section = (latest + ahead) % count;
      const std::vector<int> checks = checks_to(code, section, known);
      if (!known[section] && checks.size() > step.checks.size()) {
        step = {section, checks, {}};
      }
    }
    known[step.section] = true;
    for (int section = 0; section < count; ++section) {
      if (known[section] && section != step.section &&
          !checks_to(code, section, known, false).empty()) {
        step.frontier.push_back(section);
      }
    }
    latest = step.section;
    steps.push_back(step);
  }
  return steps;
}

}  // namespace

Walks::Walks(const OuterCode& code) {
  const std::vector<bool> all(code.information_sections(), true);
  for (int section = 0; section < code.information_sections(); ++section) {
    from_.push_back(walk(code, section));
    last_.push_back({section, checks_to(code, section, all), {}});
  }
}

}  // namespace gr::codeddemix
