#include "graph/fast.h"

namespace pooled {
namespace {

uint32_t usual_hits(const Problem& problem) {
    return static_cast<uint32_t>(uint64_t{problem.pool_size} * problem.k / problem.n);
}

}  // namespace

FastPlan::FastPlan(const Problem& of)
    : problem(of),
      hits(binomial_law(of.pool_size, static_cast<double>(of.k) / of.n)),
      noise(of, hits.lowest(), hits.highest()),
      ones({.begin = 0, .end = of.k}, hits.lowest(), usual_hits(of), hits.highest()),
      zeros({.begin = of.k, .end = of.n}, of.pool_size - hits.highest(),
            of.pool_size - usual_hits(of), of.pool_size - hits.lowest()) {}

FastSampler::FastSampler(const FastPlan& plan, const Kernels& kernels)
    : QuerySampler(plan.problem.n),
      plan_(&plan),
      generator_(kernels),
      ones_(plan.ones),
      zeros_(plan.zeros) {}

void FastSampler::seed(TrialId id, uint64_t block) {
    generator_.seed(stream_seed(id, Purpose::fast, block));
    ones_.clear();
    zeros_.clear();
}

double FastSampler::next(uint64_t* members) {
    const uint32_t hits = plan_->hits(generator_);
    const double result = plan_->noise(generator_, hits);
    ones_.draw(generator_, hits, members);
    zeros_.draw(generator_, plan_->problem.pool_size - hits, members);
    return result;
}

}  // namespace pooled
