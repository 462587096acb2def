// The Walsh-Hadamard transform, and the choice of vector code behind the whole core.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace gr::codeddemix {

// In place, unnormalised, in Sylvester's order. The size is a power of two, 256 or more.
void hadamard_transform(float* values, std::size_t size);

// The instruction sets that were compiled and that this machine runs, best first.
std::vector<std::string> vector_targets();
std::string vector_target();
// For tests and benchmarks. It holds for the whole process: call it while nothing decodes.
void set_vector_target(const std::string& name);

}  // namespace gr::codeddemix
