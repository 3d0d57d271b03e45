// The paper's simulator in plain C++: the yardsticks for the engines.
#pragma once

#include <cstdint>

#include "problem.h"

namespace pooled {

// Each runs one trial with m queries, and returns the one-agents among the k best scores.

/// One loop over the edges, which lists each agent the first time that it is drawn.
uint32_t plain_trial(const Problem& problem, uint64_t m, uint64_t seed);

/// A loop for each step, with no unpredictable branch on repeated agents.
uint32_t branchless_trial(const Problem& problem, uint64_t m, uint64_t seed);

}  // namespace pooled
