#include "dispatch.h"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace pooled {

std::vector<const Kernels*> supported_kernels() {
    std::vector<const Kernels*> tables{&kernels_baseline};
#ifdef POOLED_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt")) {
        tables.push_back(&kernels_avx2);
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
            __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
            tables.push_back(&kernels_avx512);
        }
    }
#endif
    return tables;
}

const Kernels& chosen_kernels() {
    const auto tables = supported_kernels();
    const char* variable = std::getenv("POOLED_SIMD");
    const std::string wanted = variable == nullptr ? "" : variable;
    if (wanted.empty()) return *tables.back();
    std::string names;
    for (const Kernels* table : tables) {
        if (wanted == table->name) return *table;
        names += std::string(names.empty() ? "" : ", ") + table->name;
    }
    throw std::invalid_argument("POOLED_SIMD must be unset, or on this processor one of " + names +
                                "; got '" + wanted + "'");
}

}  // namespace pooled
