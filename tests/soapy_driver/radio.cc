// A SoapySDR driver, "tsmatest", whose air is a file of cf32 samples at the radio's own rate.
//
// Its device arguments, with times in seconds of samples:
//   file       what it receives, or where it writes what it sends
//   centre     Hz at the middle of that file; the radio's tuning shifts the signal
//   rates      what it offers, as in 250e3;900e3:3.2e6
//   range      the frequencies that it claims, as low:high
//   tuner      "throws" or "stuck" refuses a frequency that it claimed
//   stages     its gain stages, as in IFGR:20:59;RFGR:0:9
//   filters    the analog bandwidths that it offers. A new rate picks the widest below it
//   widest     the most that it makes of a bandwidth that is asked for, as a share of the rate
//   speed      multiple of real time
//   noise, dc  added to what it receives, with full scale at 1
//   overflow   start:length of a loss, which it reports
//   reports    0 for a radio that says nothing of that loss
//   every      the time after which that loss comes again
//   dead       when it stops giving and taking samples, without an error
//   stale      when it begins to repeat one buffer
//   crash      a file. Once that exists, it kills its process
//   blocks     the call that never returns: "open", "deactivate", "close" or "delete"
//   plug       a file. While that is absent, so is the radio; once pulled, it stays silent
//   queue      samples that it takes ahead of time, and discards when it is stopped
//   transmits  0 for a radio that only receives
//   plugged    0 for a radio that is not there
//   log        a file for the settings with which a stream starts

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <sstream>
#include <thread>

namespace
{

using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;
using SoapySDR::Kwargs;

constexpr std::int64_t mtu = 16384;

std::string text(const Kwargs& arguments, const std::string& key, const std::string& fallback = "")
{
    const auto found = arguments.find(key);
    return found == arguments.end() ? fallback : found->second;
}

SoapySDR::RangeList parse_ranges(const std::string& list)
{
    SoapySDR::RangeList ranges;
    std::istringstream items(list);
    for (std::string item; std::getline(items, item, ';');) {
        // Without a colon, npos + 1 is 0, and both ends are the same number.
        ranges.emplace_back(std::stod(item), std::stod(item.substr(item.find(':') + 1)));
    }
    return ranges;
}

bool is_plugged(const Kwargs& arguments)
{
    return text(arguments, "plugged") != "0" &&
           std::filesystem::exists(text(arguments, "plug", "/"));
}

class TestRadio : public SoapySDR::Device
{
public:
    explicit TestRadio(const Kwargs& arguments)
        : arguments_(arguments), centre_(number("centre", 869.5e6)), speed_(number("speed", 1)),
          dc_(static_cast<float>(number("dc", 0))), noise_(1 << 20)
    {
        block_in("open");
        if (!is_plugged(arguments)) {
            throw std::runtime_error("no such radio");
        }
        std::normal_distribution<float> normal;
        const auto deviation = static_cast<float>(number("noise", 0) / std::sqrt(2.0));
        for (auto& sample : noise_) {
            sample = deviation * Sample(normal(random_), normal(random_));
        }
    }

    ~TestRadio() override { block_in("delete"); }

    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX || number("transmits", 1) != 0 ? 1 : 0;
    }

    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return {direction == SOAPY_SDR_RX ? "RX" : "TX", "TX/RX"};
    }
    void setAntenna(int, size_t, const std::string& name) override { antenna_ = name; }

    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int, size_t, bool automatic) override { agc_ = automatic; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 50}; }
    void setGain(int, size_t, double gain) override { gains_["gain"] = gain; }

    std::vector<std::string> listGains(int, size_t) const override
    {
        std::vector<std::string> names;
        std::istringstream items(text(arguments_, "stages"));
        for (std::string item; std::getline(items, item, ';');) {
            names.push_back(item.substr(0, item.find(':')));
        }
        return names;
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string& name) const override
    {
        const auto list = text(arguments_, "stages");
        const auto rest = list.substr(list.find(name) + name.size() + 1);
        return parse_ranges(rest.substr(0, rest.find(';'))).front();
    }
    void setGain(int, size_t, const std::string& name, double gain) override
    {
        gains_[name] = gain;
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return parse_ranges(text(arguments_, "filters"));
    }
    void setBandwidth(int direction, size_t, double bandwidth) override
    {
        for (const auto& filter : getBandwidthRange(direction, 0)) {
            if (filter.minimum() <= std::min(bandwidth, number("widest", 1e9) * rate_)) {
                bandwidth_ = filter.minimum();
            }
        }
    }
    double getBandwidth(int, size_t) const override { return bandwidth_; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return parse_ranges(text(arguments_, "rates", "250e3"));
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        rate_ = rate;
        setBandwidth(direction, 0, rate);
    }
    double getSampleRate(int, size_t) const override { return rate_; }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override
    {
        return parse_ranges(text(arguments_, "range", "24e6:1766e6"));
    }
    void setFrequency(int, size_t, double frequency, const Kwargs&) override
    {
        if (text(arguments_, "tuner") == "throws") {
            throw std::runtime_error("PLL not locked");
        }
        if (text(arguments_, "tuner") != "stuck") {
            frequency_ = frequency;
        }
    }
    double getFrequency(int, size_t) const override { return frequency_; }

    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>&, const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("only CF32 is offered");
        }
        const auto mode = direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out;
        air_.open(text(arguments_, "file"), mode | std::ios::binary);
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    void closeStream(SoapySDR::Stream*) override
    {
        block_in("close");
        air_.close();
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return mtu; }

    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        std::ofstream log(text(arguments_, "log"));
        log << std::fixed << R"({"rate": )" << rate_ << R"(, "frequency": )" << frequency_
            << R"(, "bandwidth": )" << bandwidth_ << R"(, "agc": )" << agc_;
        for (const auto& [name, gain] : gains_) {
            log << ", \"" << name << "\": " << gain;
        }
        log << R"(, "antenna": ")" << antenna_ << "\"}\n";
        const auto overflow = parse_ranges(text(arguments_, "overflow", "1e9:0")).front();
        overflow_start_ = samples_in(overflow.minimum());
        overflow_length_ = samples_in(overflow.maximum());
        death_ = samples_in(number("dead", 1e9));
        began_ = Clock::now();
        position_ = 0;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        block_in("deactivate");
        queue_.clear();
        return 0;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t wanted, int& flags, long long&,
                   long timeout_us) override
    {
        flags = 0;
        if (!is_plugged(arguments_)) {
            death_ = 0;
        }
        if (position_ >= death_) {
            return time_out(timeout_us);
        }
        if (std::filesystem::exists(text(arguments_, "crash", ""))) {
            std::_Exit(EXIT_FAILURE);
        }
        if (position_ == overflow_start_) {
            position_ += overflow_length_;
            air_.ignore(overflow_length_ * static_cast<std::int64_t>(sizeof(Sample)));
            overflow_start_ += samples_in(number("every", 1e9));
            if (number("reports", 1) != 0) {
                return SOAPY_SDR_OVERFLOW;
            }
        }
        const auto count = std::min({static_cast<std::int64_t>(wanted), mtu,
                                     overflow_start_ - position_, death_ - position_});
        wait_until(position_ + count);
        auto* samples = static_cast<Sample*>(buffers[0]);
        if (position_ >= samples_in(number("stale", 1e9))) {
            std::copy_n(noise_.begin(), count, samples);
            position_ += count;
            return static_cast<int>(count);
        }
        std::fill_n(samples, count, Sample());
        air_.read(reinterpret_cast<char*>(samples), count * sizeof(Sample));
        shift(samples, count, centre_ - frequency_);
        const Sample* noise = &noise_[random_() % (noise_.size() - mtu)];
        for (std::int64_t at = 0; at < count; ++at) {
            const Sample sum = samples[at] + noise[at] + dc_;
            samples[at] = {std::clamp(sum.real(), -1.F, 1.F), std::clamp(sum.imag(), -1.F, 1.F)};
        }
        position_ += count;
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t offered, int&, long long,
                    long timeout_us) override
    {
        if (position_ >= death_) {
            return time_out(timeout_us);
        }
        const auto count = std::min(static_cast<std::int64_t>(offered), mtu);
        const auto depth = static_cast<std::int64_t>(number("queue", 0));
        wait_until(position_ + count - depth);
        const auto* samples = static_cast<const Sample*>(buffers[0]);
        queue_.insert(queue_.end(), samples, samples + count);
        shift(&*(queue_.end() - count), count, frequency_ - centre_);
        position_ += count;
        if (const auto due = static_cast<std::int64_t>(queue_.size()) - depth; due > 0) {
            air_.write(reinterpret_cast<const char*>(queue_.data()), due * sizeof(Sample));
            queue_.erase(queue_.begin(), queue_.begin() + due);
        }
        return static_cast<int>(count);
    }

private:
    double number(const std::string& key, double fallback) const
    {
        return arguments_.count(key) != 0 ? std::stod(arguments_.at(key)) : fallback;
    }

    void block_in(const std::string& call) const
    {
        while (text(arguments_, "blocks") == call) {
            std::this_thread::sleep_for(std::chrono::hours(1));
        }
    }

    std::int64_t samples_in(double seconds) const { return std::llround(seconds * rate_); }

    void wait_until(std::int64_t position) const
    {
        const std::chrono::duration<double> due(static_cast<double>(position) / rate_ / speed_);
        std::this_thread::sleep_until(began_ + due);
    }

    static int time_out(long timeout_us)
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

    // Moves the samples that begin at `position_` up by `hertz`. What leaves the band is lost.
    void shift(Sample* samples, std::int64_t count, double hertz) const
    {
        const double angle = 2 * M_PI * hertz / rate_;
        const double gain = std::abs(hertz) < rate_ / 2 ? 1 : 0;
        auto phasor = std::polar(gain, angle * static_cast<double>(position_));
        const auto step = std::polar(1.0, angle);
        for (std::int64_t at = 0; at < count; ++at, phasor *= step) {
            samples[at] *= Sample(phasor);
        }
    }

    const Kwargs arguments_;
    const double centre_;
    const double speed_;
    const float dc_;
    std::mt19937 random_{1};
    std::vector<Sample> noise_; // Drawn once, and read from random places.

    double rate_ = 0;
    double frequency_ = 100e6;
    double bandwidth_ = 0;
    std::map<std::string, double> gains_;
    bool agc_ = false;
    std::string antenna_;

    std::fstream air_;
    std::vector<Sample> queue_;
    Clock::time_point began_;
    std::int64_t position_ = 0;
    std::int64_t overflow_start_ = 0;
    std::int64_t overflow_length_ = 0;
    std::int64_t death_ = 0;
};

SoapySDR::KwargsList find(const Kwargs& arguments)
{
    if (text(arguments, "driver") != "tsmatest" || !is_plugged(arguments)) {
        return {};
    }
    // SoapySDR shares one device among all who find the same arguments.
    Kwargs found = arguments;
    found["label"] = "gr-tsma test radio";
    found["serial"] = "0001";
    return {found};
}

SoapySDR::Device* make(const Kwargs& arguments)
{
    return new TestRadio(arguments);
}

const SoapySDR::Registry registration("tsmatest", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
