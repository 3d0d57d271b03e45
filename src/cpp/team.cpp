#include "team.h"

#include <system_error>
#include <utility>

namespace pooled {

Team::Team(unsigned size) {
    helpers_.reserve(size);
    for (unsigned member = 1; member < size; ++member) {
        try {
            helpers_.emplace_back([this, member] { serve(member); });
        } catch (const std::system_error&) {
            break;  // The system has no more threads to give. A smaller team gets the same results.
        }
    }
}

Team::~Team() {
    {
        const std::scoped_lock lock(mutex_);
        dismissed_ = true;
    }
    changed_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
}

void Team::share(size_t count, std::function<void(unsigned, size_t)> step) {
    std::unique_lock lock(mutex_);
    step_ = std::move(step);
    count_ = count;
    next_ = 0;
    busy_ = helpers_.size();
    ++round_;
    lock.unlock();
    changed_.notify_all();
    work(0);
    lock.lock();
    changed_.wait(lock, [this] { return busy_ == 0; });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Team::serve(unsigned member) {
    std::unique_lock lock(mutex_);
    for (size_t seen = 0;; ++seen) {
        changed_.wait(lock, [&] { return dismissed_ || round_ > seen; });
        if (dismissed_) return;
        lock.unlock();
        work(member);
        lock.lock();
        if (--busy_ == 0) changed_.notify_all();
    }
}

void Team::work(unsigned member) {
    try {
        for (size_t i = next_++; i < count_; i = next_++) step_(member, i);
    } catch (...) {
        next_ = count_;
        const std::scoped_lock lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
    }
}

}  // namespace pooled
