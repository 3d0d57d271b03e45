// Written with <random> and compiled with -O3 -march=native. To be fair, both select once per
// trial, allocate nothing per query, and toss no coin for q = 0. Each is written out in full, since
// sharing their loop through a template costs the faster one a tenth of its speed.
#include "baseline.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

namespace pooled {
namespace {

std::vector<uint8_t> draw_truth(uint32_t n, uint32_t k, std::mt19937_64& random) {
    std::vector<uint8_t> truth(n);
    std::fill_n(truth.begin(), k, 1);
    std::shuffle(truth.begin(), truth.end(), random);
    return truth;
}

uint32_t ones_among_best(uint32_t k, const std::vector<double>& scores,
                         const std::vector<uint8_t>& truth) {
    std::vector<uint32_t> order(scores.size());
    std::iota(order.begin(), order.end(), 0U);
    std::nth_element(order.begin(), order.begin() + k, order.end(),
                     [&](uint32_t a, uint32_t b) { return scores[a] > scores[b]; });
    return static_cast<uint32_t>(std::count_if(order.begin(), order.begin() + k,
                                               [&](uint32_t agent) { return truth[agent] != 0; }));
}

}  // namespace

uint32_t plain_trial(const Problem& problem, uint64_t m, uint64_t seed) {
    const auto [n, k, pool_size, noise] = problem;
    std::mt19937_64 random(seed);
    const std::vector<uint8_t> truth = draw_truth(n, k, random);
    std::uniform_int_distribution<uint32_t> any_agent(0, n - 1);
    std::bernoulli_distribution lost(noise.p);
    std::bernoulli_distribution gained(noise.q);
    std::normal_distribution<double> gaussian;
    const double centre = pool_size * (noise.q + ((1 - noise.p - noise.q) * k / n));

    std::vector<double> scores(n);
    std::vector<uint32_t> members;
    std::vector<uint8_t> seen(n);
    for (uint64_t query = 0; query < m; ++query) {
        uint32_t count = 0;
        members.clear();
        for (uint32_t edge = 0; edge < pool_size; ++edge) {
            const uint32_t agent = any_agent(random);
            if (truth[agent] != 0 ? !lost(random) : noise.q > 0 && gained(random)) ++count;
            if (seen[agent] == 0) {
                seen[agent] = 1;
                members.push_back(agent);
            }
        }
        const double result = count + (noise.sd > 0 ? noise.sd * gaussian(random) : 0.0);
        for (const uint32_t agent : members) {
            scores[agent] += result - centre;
            seen[agent] = 0;
        }
    }
    return ones_among_best(k, scores, truth);
}

uint32_t branchless_trial(const Problem& problem, uint64_t m, uint64_t seed) {
    const auto [n, k, pool_size, noise] = problem;
    std::mt19937_64 random(seed);
    const std::vector<uint8_t> truth = draw_truth(n, k, random);
    std::uniform_int_distribution<uint32_t> any_agent(0, n - 1);
    std::bernoulli_distribution lost(noise.p);
    std::bernoulli_distribution gained(noise.q);
    std::normal_distribution<double> gaussian;
    const double centre = pool_size * (noise.q + ((1 - noise.p - noise.q) * k / n));

    std::vector<double> scores(n);
    std::vector<uint32_t> pool(pool_size);
    std::vector<uint8_t> member(n);
    for (uint64_t query = 0; query < m; ++query) {
        for (uint32_t& agent : pool) agent = any_agent(random);
        uint32_t count = 0;
        for (const uint32_t agent : pool) {
            if (truth[agent] != 0 && !lost(random)) ++count;
        }
        if (noise.q > 0) {
            for (const uint32_t agent : pool) count += truth[agent] == 0 && gained(random);
        }
        const double result = count + (noise.sd > 0 ? noise.sd * gaussian(random) : 0.0);
        std::ranges::fill(member, 0);
        for (const uint32_t agent : pool) member[agent] = 1;
        for (uint32_t agent = 0; agent < n; ++agent)
            scores[agent] += member[agent] * (result - centre);
    }
    return ones_among_best(k, scores, truth);
}

}  // namespace pooled
