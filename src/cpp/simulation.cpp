#include "simulation.h"

#include <algorithm>
#include <chrono>
#include <future>
#include <memory>

namespace pooled {
namespace {

/// Runs work(monitor) on another thread while this one polls, unless it will be over at once.
void watch(const Simulation& simulation, const Poll& poll,
           const std::function<void(Monitor&)>& work) {
    Monitor monitor;
    const double per_query = 1000.0 + simulation.problem.n + simulation.problem.pool_size;
    if (!poll ||
        per_query * static_cast<double>((simulation.queries + 1) * simulation.trials) < 1e7) {
        work(monitor);
        return;
    }
    auto done = std::async(std::launch::async, work, std::ref(monitor));
    try {
        while (done.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
            poll(monitor.trials, monitor.queries);
        }
    } catch (...) {
        monitor.stop = true;
        done.wait();
        throw;
    }
    done.get();
}

bool has_both_classes(const Problem& problem) { return 0 < problem.k && problem.k < problem.n; }

std::unique_ptr<FastPlan> plan_for(const Simulation& simulation) {
    const bool fast = simulation.engine == Engine::fast && has_both_classes(simulation.problem);
    return fast ? std::make_unique<FastPlan>(simulation.problem) : nullptr;
}

}  // namespace

unsigned concurrent_trials(const Simulation& simulation) {
    // Past a few million agents, threads share a trial where they can: that saves memory, and no
    // core idles while the last trial ends.
    const uint32_t n = simulation.problem.n;
    const unsigned team = n < 1U << 22 ? 1 : useful_team_size(n);
    return static_cast<unsigned>(
        std::min<uint64_t>((simulation.threads + team - 1) / team, simulation.trials));
}

std::vector<Outcome> simulate(const Simulation& simulation, const Kernels& kernels,
                              const Poll& poll) {
    const Problem& problem = simulation.problem;
    // With one class of agents, the estimate is right and the scores are separate from the start.
    std::vector<Outcome> outcomes(
        simulation.trials,
        {.queries = simulation.until_separated ? 0 : simulation.queries, .found = problem.k});
    if (!has_both_classes(problem)) return outcomes;

    watch(simulation, poll, [&](Monitor& monitor) {
        const auto plan = plan_for(simulation);
        Team team(concurrent_trials(simulation));
        std::vector<std::unique_ptr<TrialRunner>> runners(team.size());
        team.for_each(simulation.trials, [&](unsigned member, size_t i) {
            if (monitor.stop.load(std::memory_order_relaxed)) throw Stopped();
            auto& runner = runners[member];
            if (!runner) {
                runner =
                    std::make_unique<TrialRunner>(problem, simulation.centring, plan.get(), kernels,
                                                  simulation.threads / team.size(), monitor);
            }
            const TrialId id{.seed = simulation.seed, .trial = simulation.first_trial + i};
            outcomes[i] = simulation.until_separated
                              ? runner->run_until_separated(id, simulation.queries)
                              : runner->run_fixed(id, simulation.queries);
            monitor.trials.fetch_add(1, std::memory_order_relaxed);
        });
    });
    return outcomes;
}

std::vector<double> partial_scores(const Simulation& simulation, uint64_t first_query,
                                   const Kernels& kernels, const Poll& poll) {
    std::vector<double> scores(simulation.problem.n);
    watch(simulation, poll, [&](Monitor& monitor) {
        const auto plan = plan_for(simulation);
        TrialRunner runner(simulation.problem, simulation.centring, plan.get(), kernels,
                           simulation.threads, monitor);
        const TrialId id{.seed = simulation.seed, .trial = simulation.first_trial};
        runner.score(id, first_query, simulation.queries);
        const auto& agents = runner.agents(id);
        for (uint32_t slot = 0; slot < simulation.problem.n; ++slot) {
            if (monitor.stop.load(std::memory_order_relaxed)) throw Stopped();
            scores[agents[slot]] = static_cast<double>(runner.scores()[slot]);
        }
    });
    return scores;
}

}  // namespace pooled
