// The paper's simulator in plain C++: the yardstick for the engines.
#pragma once

#include <cstdint>

#include "problem.h"

namespace pooled {

/// Runs one trial with m queries, and returns the one-agents among the k best scores.
uint32_t baseline_trial(const Problem& problem, uint64_t m, uint64_t seed);

}  // namespace pooled
