// What the stand-ins for the vendors' libraries share. They take their settings from the
// environment, since a driver module passes them none:
//   STAND_IN_AIR      a file of cs8 samples: what a HackRF sends, and what either radio receives
//   STAND_IN_RATE     S/s of that file, for receiving
//   STAND_IN_CENTRE   Hz at its middle, for receiving
//   STAND_IN_LEVEL    steps of the receiver's converter for each step of that file
//   STAND_IN_PPM      by which the receiver's crystal is fast
//   STAND_IN_PRODUCT  the RTL-SDR's USB product name
//   STAND_IN_LOG      a file that gets a line for each setting
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <random>
#include <string>
#include <thread>
#include <vector>

inline std::string setting(const std::string& name, const char* fallback = "")
{
    const char* value = std::getenv(("STAND_IN_" + name).c_str());
    return value != nullptr ? value : fallback;
}

// Returns 0, which both libraries give for success.
inline int note(const char* name, double value)
{
    std::ofstream(setting("LOG"), std::ios::app) << std::fixed << name << ' ' << value << '\n';
    return 0;
}

// Lets samples pass at their rate.
class Pace
{
public:
    explicit Pace(double rate) : rate_(rate) {}

    void set_rate(double rate) { rate_ = rate; }

    void wait_for(std::size_t samples)
    {
        due_ += std::chrono::duration<double>(static_cast<double>(samples) / rate_);
        std::this_thread::sleep_until(began_ + due_);
    }

private:
    double rate_;
    const std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    std::chrono::duration<double> due_{0};
};

// An 8-bit receiver whose mixer and converter run from one crystal. It adds noise and a DC spike.
class FrontEnd
{
public:
    FrontEnd(double nominal_rate, double nominal_frequency, double correction_ppm = 0)
        : air_(setting("AIR"), std::ios::binary), noise_(1 << 20)
    {
        tune(nominal_rate, nominal_frequency, correction_ppm);
        std::normal_distribution<float> normal(0, noise_level);
        for (auto& sample : noise_) {
            sample = {normal(random_), normal(random_)};
        }
    }

    // The air goes on from where it is.
    void tune(double nominal_rate, double nominal_frequency, double correction_ppm)
    {
        const double clock =
            (1 + 1e-6 * std::stod(setting("PPM", "0"))) / (1 + 1e-6 * correction_ppm);
        const double air_rate = std::stod(setting("RATE", "2e6"));
        const double shift = std::stod(setting("CENTRE", "869.5e6")) - clock * nominal_frequency;
        step_ = air_rate / (clock * nominal_rate);
        turn_ = std::polar(1.0, 2 * M_PI * shift / air_rate);
        phasor_ = std::abs(shift) < air_rate / 2 ? std::stod(setting("LEVEL", "0.05")) : 0;
        design_filter(std::max(step_, 1.0));
    }

    // Fills `count` samples, as I and Q bytes around `middle`.
    void receive(std::uint8_t* bytes, std::size_t count, float middle)
    {
        mix_until(static_cast<std::size_t>(place_ + step_ * count) + taps_ + 1);
        const std::size_t first_noise = random_() % (noise_.size() - count);
        for (std::size_t at = 0; at < count; ++at, place_ += step_) {
            const auto whole = static_cast<std::size_t>(place_);
            const float* taps =
                &filter_[static_cast<std::size_t>((place_ - whole) * phases) * taps_];
            Sample sum = noise_[first_noise + at] + dc_level;
            for (std::size_t tap = 0; tap < taps_; ++tap) {
                sum += taps[tap] * mixed_[whole + tap];
            }
            bytes[2 * at] = static_cast<std::uint8_t>(std::lround(sum.real() + middle));
            bytes[2 * at + 1] = static_cast<std::uint8_t>(std::lround(sum.imag() + middle));
        }
        const auto used = static_cast<std::ptrdiff_t>(place_);
        mixed_.erase(mixed_.begin(), mixed_.begin() + used);
        place_ -= used;
    }

private:
    using Sample = std::complex<float>;

    // In steps of the converter, so that nothing clips.
    static constexpr float noise_level = 10, dc_level = 8;
    static constexpr std::size_t phases = 256;

    // A windowed sinc for each fraction of a sample.
    void design_filter(double decimation)
    {
        taps_ = static_cast<std::size_t>(16 * decimation);
        filter_.clear();
        for (std::size_t phase = 0; phase < phases; ++phase) {
            for (std::size_t tap = 0; tap < taps_; ++tap) {
                const double time = tap + 1 - (phase + 0.5) / phases - taps_ / 2.0;
                const double window = std::pow(std::cos(M_PI * time / taps_), 2);
                filter_.push_back(window * std::sin(M_PI * time / decimation) / (M_PI * time));
            }
        }
    }

    // After the end of the file, the air is silent.
    void mix_until(std::size_t size)
    {
        std::vector<std::int8_t> parts(2 * (size - std::min(size, mixed_.size())));
        air_.read(reinterpret_cast<char*>(parts.data()), parts.size());
        for (std::size_t at = 0; at < parts.size(); at += 2, phasor_ *= turn_) {
            mixed_.push_back(Sample(parts[at], parts[at + 1]) * Sample(phasor_));
        }
    }

    std::ifstream air_;
    std::mt19937 random_{1};
    std::vector<Sample> noise_; // Drawn once, and read from random places.
    std::vector<Sample> mixed_;
    std::vector<float> filter_;
    std::size_t taps_ = 0;
    std::complex<double> phasor_, turn_;
    double step_ = 1;  // Samples of the air for each of ours.
    double place_ = 0; // Of our next sample, in `mixed_`.
};
