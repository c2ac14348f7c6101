// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <exception>
#include <functional>

namespace gr::tsma
{

/// Work in parts, which the process's helper threads share with the thread that waits for it.
class shared_job
{
public:
    shared_job() = default;
    shared_job(const shared_job&) = delete;
    shared_job& operator=(const shared_job&) = delete;
    ~shared_job();

    /// Offers work(0) to work(parts - 1) to cores - 1 helpers, and returns at once.
    void start(std::size_t parts, std::size_t cores, std::function<void(std::size_t)> work);

    /// Helps until all parts are done, and throws what one of them has thrown.
    void wait();

private:
    friend class thread_pool;

    std::function<void(std::size_t)> d_work;
    class thread_pool* d_pool = nullptr; // Null unless the job is on offer there.
    shared_job* d_next = nullptr;
    std::size_t d_parts = 0;
    std::size_t d_taken = 0;
    std::size_t d_done = 0;
    std::exception_ptr d_error;
};

/// Runs work(0) to work(parts - 1) on up to so many cores, in any order.
template <typename Work>
void share_out(std::size_t parts, std::size_t cores, const Work& work)
{
    shared_job job;
    job.start(parts, parts > 1 ? cores : 1, std::cref(work));
    job.wait();
}

} // namespace gr::tsma
