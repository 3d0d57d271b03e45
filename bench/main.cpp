// Times the engines beside the two baselines, and the sorting network beside std::sort.
//
// Each figure is the fastest of several rounds. The rounds of a table's rows are interleaved, so
// that a slow spell of the machine does not fall on one row alone.
//
// Do not use <random> here: the linker could give the baseline this file's copy of the generator,
// which is not compiled for the processor and would halve its speed.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <exception>
#include <functional>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "baseline.h"
#include "dispatch.h"
#include "network.h"
#include "random/distributions.h"
#include "simulation.h"

namespace {

using namespace pooled;

struct Row {
    std::string name;
    std::function<double(uint64_t round)> run;  ///< Does some work and returns how much.
    double nanoseconds = HUGE_VAL;              ///< Per unit of work.
};

/// Results are stored here so that the compiler cannot drop the work.
volatile double sink = 0;

/// Prints each row's time, and how many times faster it is than each of the first `yardsticks`
/// rows.
void race(const std::string& title, const char* unit, std::vector<Row> rows, unsigned rounds,
          size_t yardsticks = 1) {
    for (unsigned round = 0; round < rounds; ++round) {
        for (Row& row : rows) {
            const auto start = std::chrono::steady_clock::now();
            const double work = row.run(round);
            const std::chrono::duration<double, std::nano> time =
                std::chrono::steady_clock::now() - start;
            row.nanoseconds = std::min(row.nanoseconds, time.count() / work);
        }
    }
    std::printf("\n%s\n", title.c_str());
    for (const Row& row : rows) {
        std::printf("  %-38s %9.4f ns per %s", row.name.c_str(), row.nanoseconds, unit);
        for (size_t i = 0; i < yardsticks; ++i)
            std::printf(" %8.2fx", rows[i].nanoseconds / row.nanoseconds);
        std::printf("\n");
    }
    std::fflush(stdout);
}

/// The proof's centring as pooled.simulate sets it, for p and q in whole thousandths.
Centring centring_for(const Problem& problem) {
    const int64_t q = std::llround(1000 * problem.noise.q);
    const int64_t signal = 1000 - q - std::llround(1000 * problem.noise.p);
    Centring centring{.scale = 1000 * int64_t{problem.n},
                      .centre = problem.pool_size * ((q * problem.n) + (signal * problem.k))};
    const int64_t common = std::gcd(centring.scale, centring.centre);
    centring = {.scale = centring.scale / common, .centre = centring.centre / common};
    while (problem.noise.sd > 0 &&
           static_cast<double>(centring.scale) * problem.noise.sd < 0x1p24) {
        centring = {.scale = 2 * centring.scale, .centre = 2 * centring.centre};
    }
    return centring;
}

Problem problem_with(uint32_t n, Noise noise) {
    const auto k = static_cast<uint32_t>(std::lround(std::pow(n, 0.25)));
    return {.n = n, .k = k, .pool_size = n / 2, .noise = noise};
}

/// About the median of the required queries at theta = 0.25 and p = 0.1.
uint64_t usual_queries(const Problem& problem) {
    return std::llround(4 * problem.k * std::log(problem.n));
}

uint64_t trials_for(double edges, const Problem& problem, uint64_t m) {
    return static_cast<uint64_t>(std::ceil(edges / problem.pool_size / static_cast<double>(m)));
}

Row baseline_row(const char* name, decltype(plain_trial)* trial, const Problem& problem) {
    return {.name = name, .run = [=](uint64_t round) {
                const uint64_t m =
                    std::min<uint64_t>(usual_queries(problem), 20'000'000 / problem.n);
                const uint64_t trials = trials_for(2e6, problem, m);
                for (uint64_t i = 0; i < trials; ++i)
                    sink = trial(problem, m, (round * trials) + i);
                return static_cast<double>(trials * m * problem.pool_size);
            }};
}

std::vector<Row> baseline_rows(const Problem& problem) {
    return {baseline_row("<random>, plain", plain_trial, problem),
            baseline_row("<random>, branchless", branchless_trial, problem)};
}

/// A call of simulate(), its set-up included.
Row engine_row(const std::string& note, const Problem& problem, Engine engine,
               const Kernels& kernels, bool search = false, unsigned threads = 1) {
    const bool fast = engine == Engine::fast;
    const uint64_t m =
        std::min<uint64_t>(usual_queries(problem), fast ? 20'000 : 2'000'000'000 / problem.n);
    Simulation simulation{.problem = problem,
                          .centring = centring_for(problem),
                          .engine = engine,
                          .queries = search ? kMaxQueries : m,
                          .until_separated = search,
                          .trials = trials_for(fast ? 2e8 : 2e7, problem, m),
                          .threads = threads};
    if (problem.n <= 1'000'000) simulation.trials *= threads;
    if (problem.n < 10'000) simulation.trials /= 4;
    return {.name = std::string(fast ? "fast " : "edges ") + kernels.name + note,
            .run = [=, &kernels](uint64_t round) mutable {
                simulation.seed = round;
                uint64_t queries = 0;
                for (const Outcome& outcome : simulate(simulation, kernels))
                    queries += outcome.queries;
                return static_cast<double>(queries * problem.pool_size);
            }};
}

/// One bit of generator output per agent and query is two per edge.
Row generator_row(const Kernels& kernels) {
    return {.name = std::string("limit: 0.967 bits an agent, ") + kernels.name,
            .run = [&kernels](uint64_t round) {
                constexpr int kTwists = 20'000;
                Generator generator(kernels);
                generator.seed(round);
                Bitmap words(kTwistWords);
                for (int i = 0; i < kTwists; ++i) kernels.twist(generator.state(), words.data());
                return kTwists * kTwistWords * 64 / (2 * 0.967);
            }};
}

void race_engines(uint32_t n, unsigned rounds) {
    const Problem problem = problem_with(n, {.p = 0.1});
    std::vector<Row> rows = baseline_rows(problem);
    for (const Kernels* kernels : supported_kernels()) {
        rows.push_back(engine_row("", problem, Engine::edges, *kernels));
        rows.push_back(engine_row("", problem, Engine::fast, *kernels));
        rows.push_back(engine_row(", until separated", problem, Engine::fast, *kernels, true));
    }
    const Kernels& best = chosen_kernels();
    Problem linear = problem;
    linear.k = n / 10;
    rows.push_back(
        engine_row(", q=0.01", problem_with(n, {.p = 0.1, .q = 0.01}), Engine::fast, best));
    rows.push_back(engine_row(", sd=2", problem_with(n, {.p = 0.1, .sd = 2}), Engine::fast, best));
    rows.push_back(engine_row(", zeta=0.1", linear, Engine::fast, best));
    rows.push_back(engine_row(", two threads", problem, Engine::edges, best, false, 2));
    rows.push_back(engine_row(", two threads", problem, Engine::fast, best, false, 2));
    rows.push_back(generator_row(best));
    race("n=" + std::to_string(n) + ", theta=0.25, p=0.1", "edge", rows, rounds, 2);
}

void race_large(unsigned rounds) {
    const Kernels& best = chosen_kernels();
    const Problem large = problem_with(10'000'000, {.p = 0.1});
    race("Scale: until separated, theta=0.25, p=0.1", "edge",
         {engine_row(", n=100000", problem_with(100'000, {.p = 0.1}), Engine::fast, best, true),
          engine_row(", n=10000000", large, Engine::fast, best, true),
          engine_row(", n=10000000, two threads", large, Engine::fast, best, true, 2)},
         rounds);
}

void race_sorts(size_t n, unsigned rounds) {
    // Many different arrays, or the branch predictor would learn std::sort's path by heart.
    std::vector<double> keys(200'000 / n * n);
    Generator random(chosen_kernels());
    random.seed(n);
    std::ranges::generate(keys, [&] { return normal(random); });
    const auto row = [&](const std::string& name,
                         const std::function<void(std::span<double>)>& sort) {
        return Row{.name = name, .run = [&keys, n, sort](uint64_t /*round*/) {
                       std::vector<double> copy = keys;
                       for (size_t at = 0; at < copy.size(); at += n)
                           sort(std::span(copy).subspan(at, n));
                       sink = copy.front();
                       return static_cast<double>(copy.size());
                   }};
    };
    std::vector<Row> rows{row("std::sort", [](auto part) { std::sort(part.begin(), part.end()); })};
    for (const Kernels* kernels : supported_kernels()) {
        rows.push_back(row(std::string("network ") + kernels->name,
                           [kernels](auto part) { network_sort(part, *kernels); }));
    }
    const Kernels& best = chosen_kernels();
    rows.push_back(row(std::string("network ") + best.name + ", with agents' indices",
                       [&](auto part) { sink = rank_agents(part, best).front(); }));
    race("Sorting " + std::to_string(n) + " doubles", "key ", rows, rounds);
}

}  // namespace

int main(int argc, char** argv) try {
    const std::string_view part = argc == 2 ? argv[1] : "all";
    constexpr std::string_view kParts[] = {"all", "quick", "engines", "sort", "scale", "baseline"};
    if (argc > 2 || std::ranges::count(kParts, part) == 0) {
        std::fputs("usage: pooled-bench [all | quick | engines | sort | scale | baseline]\n",
                   stderr);
        return 2;
    }
    const auto wanted = [&](std::string_view name) {
        return part == name || part == "all" || (part == "quick" && name != "scale");
    };
    const unsigned rounds = part == "quick" ? 1 : 40;
    std::printf(
        "One thread unless stated. Ratios are to a table's first row, and then its second.\n");
    for (const uint32_t n : {1000U, 100'000U}) {
        if (part == "baseline")
            race("n=" + std::to_string(n), "edge", baseline_rows(problem_with(n, {.p = 0.1})), 5);
        if (wanted("engines")) race_engines(n, rounds);
        if (wanted("sort")) race_sorts(n, rounds);
    }
    if (wanted("scale")) race_large(3);
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "pooled-bench: error: %s\n", error.what());
    return 2;
}
