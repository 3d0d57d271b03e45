#include "trial.h"

#include <algorithm>

#include "graph/edges.h"

namespace pooled {
namespace {

/// Queries that are added to the scores in one pass.
size_t batch_size(uint32_t n) { return n < 1U << 15 ? kMaxTerms : 32; }

}  // namespace

unsigned useful_team_size(uint32_t n) {
    return static_cast<unsigned>(std::max<size_t>(batch_size(n) / queries_per_block(n), 1));
}

TrialRunner::TrialRunner(const Problem& problem, Centring centring, const FastPlan* plan,
                         const Kernels& kernels, unsigned threads, Monitor& monitor)
    : truth_(kernels),
      problem_(problem),
      centring_(centring),
      monitor_(&monitor),
      team_(std::min(threads, useful_team_size(problem.n))),
      batch_(batch_size(problem.n)),
      scores_(problem.n, kernels) {
    for (unsigned member = 0; member < team_.size(); ++member) {
        if (plan != nullptr) {
            samplers_.push_back(std::make_unique<FastSampler>(*plan, kernels));
        } else {
            samplers_.push_back(std::make_unique<EdgeSampler>(problem, kernels));
        }
    }
}

const std::vector<uint32_t>& TrialRunner::agents(TrialId id) {
    agents_.resize(problem_.n);
    draw_agents(truth_, id, problem_.k, agents_);
    return agents_;
}

uint32_t TrialRunner::ones_among_best(TrialId id) {
    return scores_.ones_among_best(problem_.k, [&] { return agents(id).data(); });
}

void TrialRunner::make(TrialId id, uint64_t query, size_t at, size_t count) {
    const auto make_range = [&](unsigned member, size_t from, size_t to) {
        for (size_t i = from; i < to; ++i) {
            if (monitor_->stop.load(std::memory_order_relaxed)) throw Stopped();
            WeightedQuery& made = batch_[at + i];
            if (made.members.empty()) made.members.resize(bitmap_words(problem_.n));
            made.weight =
                centring_.weight(samplers_[member]->draw(id, query + i, made.members.data()));
        }
    };
    if (team_.size() == 1) {
        make_range(0, 0, count);
        return;
    }
    const size_t block = queries_per_block(problem_.n);
    team_.for_each((count + block - 1) / block, [&](unsigned member, size_t i) {
        make_range(member, i * block, std::min((i + 1) * block, count));
    });
}

void TrialRunner::add(size_t from, size_t to) {
    if (from == to) return;
    scores_.add(std::span(batch_).subspan(from, to - from), team_);
    monitor_->queries.fetch_add(to - from, std::memory_order_relaxed);
}

void TrialRunner::score(TrialId id, uint64_t first, uint64_t last) {
    scores_.clear();
    for (uint64_t query = first; query < last; query += batch_.size()) {
        const size_t count = std::min<uint64_t>(batch_.size(), last - query);
        make(id, query, 0, count);
        add(0, count);
    }
}

Outcome TrialRunner::run_fixed(TrialId id, uint64_t queries) {
    score(id, 0, queries);
    return {.queries = queries, .found = ones_among_best(id)};
}

Outcome TrialRunner::run_until_separated(TrialId id, uint64_t max_queries) {
    // While some zero-agent is level with some one-agent or ahead, the scores have not separated.
    // Follow one such pair, and look at the other agents only when its lead is gone.
    scores_.clear();
    uint32_t one = 0;
    uint32_t zero = problem_.k;
    Score lead = 0;
    for (uint64_t query = 0; query < max_queries; query += batch_.size()) {
        const size_t count = std::min<uint64_t>(batch_.size(), max_queries - query);
        const bool ahead = team_.size() > 1;  // a lone thread makes no query that it may not need
        if (ahead) make(id, query, 0, count);
        size_t added = 0;
        for (size_t i = 0; i < count; ++i) {
            if (!ahead) make(id, query + i, i, 1);
            const uint64_t* members = batch_[i].members.data();
            const Score weight = batch_[i].weight;
            lead += weight * (int{test_bit(members, zero)} - int{test_bit(members, one)});
            if (lead >= 0) continue;
            add(added, i + 1);
            added = i + 1;
            one = scores_.extreme({.begin = 0, .end = problem_.k}, false);
            zero = scores_.extreme({.begin = problem_.k, .end = problem_.n}, true);
            lead = scores_[zero] - scores_[one];
            if (lead < 0) return {.queries = query + added, .found = problem_.k};
        }
        add(added, count);
    }
    return {.queries = max_queries, .found = ones_among_best(id), .finished = false};
}

}  // namespace pooled
