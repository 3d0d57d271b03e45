// Chooses the kernels at run time.
#pragma once

#include <vector>

#include "kernels/kernels.h"

namespace pooled {

/// The kernel tables that this processor can run, slowest first.
std::vector<const Kernels*> supported_kernels();

/// The table that the environment variable POOLED_SIMD names, or else the fastest.
/// Throws std::invalid_argument if this processor cannot run the one named.
const Kernels& chosen_kernels();

}  // namespace pooled
