// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tsma/vector_targets.h>

#include <hwy/highway.h>

#include <cstdint>
#include <stdexcept>

namespace gr::tsma
{
namespace
{

/// The build's baseline always runs, yet Highway 1.0.3 denies NEON to a CPU without AES. It prints
/// a warning too, so it is not asked if there is nothing to choose.
std::vector<std::int64_t> find_targets()
{
    std::vector<std::int64_t> targets;
#if HWY_TARGETS != HWY_STATIC_TARGET
    targets = hwy::SupportedAndGeneratedTargets();
#endif
    if (targets.empty()) {
        targets.push_back(HWY_STATIC_TARGET);
    }
    return targets;
}

/// Asked once, because choosing a target hides the others from Highway.
const auto& runnable_targets()
{
    static const auto targets = find_targets();
    return targets;
}

} // namespace

std::vector<std::string> vector_targets()
{
    std::vector<std::string> names;
    for (const auto target : runnable_targets()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

void use_vector_target(const std::string& name)
{
    for (const auto target : runnable_targets()) {
        if (name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
    }
    throw std::invalid_argument("this CPU or build has no vector target " + name);
}

} // namespace gr::tsma
