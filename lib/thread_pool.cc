// SPDX-License-Identifier: GPL-3.0-or-later
#include "thread_pool.h"

#include <pthread.h>

#include <condition_variable>
#include <csignal>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <utility>

namespace gr::tsma
{

/// The jobs that are on offer, the oldest first. Its helpers live as long as the process.
class thread_pool
{
public:
    static thread_pool*& of_process()
    {
        static thread_pool* pool = [] {
            // A forked child has none of the helpers, and one of them may have held the lock.
            pthread_atfork(nullptr, nullptr, [] { of_process() = new thread_pool; });
            return new thread_pool;
        }();
        return pool;
    }

    void offer(shared_job& job, std::size_t helpers)
    {
        {
            const std::lock_guard lock(d_mutex);
            for (; d_helpers < helpers; ++d_helpers) {
                std::thread([this] { serve(); }).detach();
            }
            job.d_next = nullptr;
            link_to(nullptr) = &job;
        }
        d_change.notify_all();
    }

    void complete(shared_job& job)
    {
        std::unique_lock lock(d_mutex);
        while (job.d_done < job.d_parts) {
            run_a_part(job.d_taken < job.d_parts ? &job : d_first, lock);
        }
    }

private:
    [[noreturn]] void serve()
    {
        sigset_t all; // Signals must interrupt the program's own threads.
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr);
        std::unique_lock lock(d_mutex);
        while (true) {
            run_a_part(d_first, lock);
        }
    }

    /// Without a job, it sleeps until one is offered or completed.
    void run_a_part(shared_job* job, std::unique_lock<std::mutex>& lock)
    {
        if (job == nullptr) {
            d_change.wait(lock);
            return;
        }
        const std::size_t part = job->d_taken++;
        if (job->d_taken == job->d_parts) {
            link_to(job) = job->d_next;
        }
        lock.unlock();
        std::exception_ptr error;
        try {
            job->d_work(part);
        } catch (...) {
            error = std::current_exception();
        }
        lock.lock();
        if (error) {
            job->d_error = error;
        }
        if (++job->d_done == job->d_parts) {
            d_change.notify_all();
        }
    }

    shared_job*& link_to(const shared_job* job)
    {
        shared_job** link = &d_first;
        while (*link != job) {
            link = &(*link)->d_next;
        }
        return *link;
    }

    std::mutex d_mutex;
    std::condition_variable d_change;
    shared_job* d_first = nullptr;
    std::size_t d_helpers = 0;
};

shared_job::~shared_job()
{
    if (d_pool != nullptr && d_pool == thread_pool::of_process()) {
        d_pool->complete(*this);
    }
}

void shared_job::start(std::size_t parts, std::size_t cores, std::function<void(std::size_t)> work)
{
    wait();
    d_work = std::move(work);
    d_parts = parts;
    d_taken = d_done = 0;
    if (cores > 1 && parts > 0) {
        thread_pool::of_process()->offer(*this, cores - 1);
        d_pool = thread_pool::of_process();
    }
}

void shared_job::wait()
{
    if (thread_pool* pool = std::exchange(d_pool, nullptr)) {
        if (pool != thread_pool::of_process()) {
            throw std::runtime_error("the process was forked in the middle of a step");
        }
        pool->complete(*this);
    }
    while (d_taken < d_parts) {
        d_work(d_taken++);
    }
    if (d_error) {
        std::rethrow_exception(std::exchange(d_error, nullptr));
    }
}

} // namespace gr::tsma
