// A stand-in for librtlsdr.so.0 with one stick, whose tuner is an R820T. air.h has its settings.

#include "air.h"

#include <rtl-sdr.h>

#include <atomic>
#include <cerrno>
#include <cstring>
#include <tuple>
#include <utility>

// rtl_tcp tunes it from one thread while another reads.
struct rtlsdr_dev {
    std::atomic<std::uint32_t> rate = 0;
    std::atomic<std::uint32_t> frequency = 0;
    std::atomic<int> correction = 0;
    int gain = 0;
    bool has_read = false;
    std::atomic<bool> is_cancelled = false;
};

namespace
{

constexpr const char* serial_number = "00000001";
constexpr int gains[] = {0, 87, 157, 207, 254, 297, 338, 402, 445, 496}; // Tenths of a dB.

} // namespace

#ifdef KNOWS_BLOG_V4
extern "C" const char v4_message[] = "RTL-SDR Blog V4 Detected\n";
#endif

uint32_t rtlsdr_get_device_count()
{
    return 1;
}
const char* rtlsdr_get_device_name(uint32_t index)
{
    return index == 0 ? "Generic RTL2832U OEM" : "";
}
int rtlsdr_get_device_usb_strings(uint32_t index, char* manufacturer, char* product, char* serial)
{
    std::strcpy(manufacturer, "Realtek");
    std::strcpy(product, setting("PRODUCT", "RTL2838UHIDIR").c_str());
    std::strcpy(serial, serial_number);
    return index == 0 ? 0 : -2;
}
int rtlsdr_get_index_by_serial(const char* serial)
{
    return std::strcmp(serial, serial_number) == 0 ? 0 : -3;
}
int rtlsdr_open(rtlsdr_dev_t** device, uint32_t index)
{
    *device = index == 0 ? new rtlsdr_dev : nullptr;
    return index == 0 ? 0 : -1;
}
int rtlsdr_close(rtlsdr_dev_t* device)
{
    delete device;
    return 0;
}

int rtlsdr_set_center_freq(rtlsdr_dev_t* device, uint32_t frequency)
{
    if (frequency < 24e6 || frequency > 1766e6) {
        return -1;
    }
    return note("frequency", device->frequency = frequency);
}
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t* device)
{
    return device->frequency;
}
int rtlsdr_set_freq_correction(rtlsdr_dev_t* device, int ppm)
{
    return ppm == device->correction ? -2 : note("correction", device->correction = ppm);
}
int rtlsdr_get_freq_correction(rtlsdr_dev_t* device)
{
    return device->correction;
}
int rtlsdr_set_sample_rate(rtlsdr_dev_t* device, uint32_t rate)
{
    const bool is_valid = (rate > 225000 && rate <= 300000) || (rate > 900000 && rate <= 3200000);
    return is_valid ? note("rate", device->rate = rate) : -EINVAL;
}
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t* device)
{
    return device->rate;
}

rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*)
{
    return RTLSDR_TUNER_R820T;
}
int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* list)
{
    if (list != nullptr) {
        std::copy(std::begin(gains), std::end(gains), list);
    }
    return std::size(gains);
}
int rtlsdr_set_tuner_gain(rtlsdr_dev_t* device, int gain)
{
    return note("gain", (device->gain = gain) / 10.0);
}
int rtlsdr_get_tuner_gain(rtlsdr_dev_t* device)
{
    return device->gain;
}

#define ONLY_NOTED(name, Type)                                                                     \
    int rtlsdr_set_##name(rtlsdr_dev_t*, Type value)                                               \
    {                                                                                              \
        return note(#name, value);                                                                 \
    }
ONLY_NOTED(tuner_bandwidth, uint32_t)
ONLY_NOTED(tuner_gain_mode, int)
ONLY_NOTED(agc_mode, int)
ONLY_NOTED(bias_tee, int)
ONLY_NOTED(direct_sampling, int)
ONLY_NOTED(offset_tuning, int)
ONLY_NOTED(testmode, int)

int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int)
{
    return 0;
}

int rtlsdr_set_xtal_freq(rtlsdr_dev_t*, uint32_t, uint32_t)
{
    return 0;
}

int rtlsdr_read_sync(rtlsdr_dev_t*, void*, int, int*)
{
    return -1; // rtl_sdr links to it, and calls it only with -S.
}
int rtlsdr_reset_buffer(rtlsdr_dev_t* device)
{
    device->is_cancelled = false;
    return 0;
}
int rtlsdr_read_async(rtlsdr_dev_t* device, rtlsdr_read_async_cb_t callback, void* context,
                      uint32_t, uint32_t length)
{
    std::vector<std::uint8_t> buffer(length != 0 && length % 512 == 0 ? length : 16 * 32 * 512);
    const std::size_t count = buffer.size() / 2;
    note("buffer", count);
    if (std::exchange(device->has_read, true)) {
        device->is_cancelled = false; // rtl_tcp reads again for its next client, without a reset.
    }
    const auto tuning = [device] {
        return std::tuple(device->rate.load(), device->frequency.load(), device->correction.load());
    };
    auto tuned = tuning();
    auto front_end = std::make_from_tuple<FrontEnd>(tuned);
    for (Pace pace(std::get<0>(tuned)); !device->is_cancelled;) {
        if (tuned != tuning()) {
            const auto [rate, frequency, correction] = tuned = tuning();
            front_end.tune(rate, frequency, correction);
            pace.set_rate(rate);
        }
        front_end.receive(buffer.data(), count, 127.5);
        pace.wait_for(count);
        callback(buffer.data(), buffer.size(), context);
    }
    return 0;
}
int rtlsdr_cancel_async(rtlsdr_dev_t* device)
{
    device->is_cancelled = true;
    return 0;
}
