// A stand-in for libhackrf.so.0 with one HackRF One. air.h has its settings.

#include "air.h"

#include <libhackrf/hackrf.h>

#include <atomic>
#include <cstring>
#include <deque>

struct hackrf_device {
    double rate = 10e6;
    double frequency = 900e6;
    std::atomic<bool> is_streaming = false;
    std::thread thread;
};

namespace
{

using Buffer = std::vector<std::uint8_t>;

constexpr int buffer_samples = 131072;
constexpr std::size_t transfers_in_flight = 4;
constexpr std::uint32_t filters[] = {1750000,  2500000,  3500000,  5000000,  5500000,  6000000,
                                     7000000,  8000000,  9000000,  10000000, 12000000, 14000000,
                                     15000000, 20000000, 24000000, 28000000};

// A callback that returns anything but 0 ends the stream.
void hand_over(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context,
               Buffer& buffer)
{
    const auto length = static_cast<int>(buffer.size());
    hackrf_transfer transfer{device, buffer.data(), length, length, context, context};
    if (callback(&transfer) != 0) {
        device->is_streaming = false;
    }
}

void receive(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    FrontEnd front_end(device->rate, device->frequency);
    Buffer buffer(2 * buffer_samples);
    for (Pace pace(device->rate); device->is_streaming;) {
        front_end.receive(buffer.data(), buffer_samples, 0);
        pace.wait_for(buffer_samples);
        hand_over(device, callback, context, buffer);
    }
}

// What is in flight when the stream stops never reaches the air.
void transmit(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    std::ofstream air(setting("AIR"), std::ios::binary);
    std::deque<Buffer> in_flight;
    for (Pace pace(device->rate); device->is_streaming;) {
        hand_over(device, callback, context, in_flight.emplace_back(2 * buffer_samples));
        if (in_flight.size() == transfers_in_flight) {
            pace.wait_for(buffer_samples);
            if (device->is_streaming) {
                air.write(reinterpret_cast<char*>(in_flight.front().data()), 2 * buffer_samples);
            }
            in_flight.pop_front();
        }
    }
}

int stop(hackrf_device* device)
{
    device->is_streaming = false;
    if (device->thread.joinable()) {
        device->thread.join();
    }
    return HACKRF_SUCCESS;
}

int start(decltype(receive) stream, hackrf_device* device, hackrf_sample_block_cb_fn callback,
          void* context)
{
    if (device->thread.joinable()) {
        return HACKRF_ERROR_BUSY;
    }
    device->is_streaming = true;
    device->thread = std::thread(stream, device, callback, context);
    return HACKRF_SUCCESS;
}

int set_gain(const char* name, uint32_t gain, uint32_t highest, uint32_t step)
{
    return gain > highest ? HACKRF_ERROR_INVALID_PARAM : note(name, gain - gain % step);
}

} // namespace

int hackrf_init()
{
    return HACKRF_SUCCESS;
}
int hackrf_exit()
{
    return HACKRF_SUCCESS;
}
const char* hackrf_error_name(hackrf_error)
{
    return "an error of the stand-in";
}

hackrf_device_list_t* hackrf_device_list()
{
    static hackrf_device_list_t list{nullptr, nullptr, nullptr, 1, nullptr, 1};
    return &list;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device)
{
    return hackrf_open_by_serial(nullptr, device);
}
int hackrf_open_by_serial(const char*, hackrf_device** device)
{
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}
int hackrf_close(hackrf_device* device)
{
    stop(device);
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* id)
{
    *id = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}
const char* hackrf_board_id_name(hackrf_board_id)
{
    return "HackRF One";
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = {{1, 2}, {0, 0, 0, 0x1234}};
    return HACKRF_SUCCESS;
}
int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length)
{
    std::strncpy(version, "2022.09.1", length);
    return HACKRF_SUCCESS;
}
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value)
{
    *value = 0x51; // No external clock.
    return HACKRF_SUCCESS;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t bandwidth)
{
    return *(std::upper_bound(std::begin(filters) + 1, std::end(filters), bandwidth) - 1);
}
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t bandwidth)
{
    return *(std::lower_bound(std::begin(filters) + 1, std::end(filters), bandwidth) - 1);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, uint32_t bandwidth)
{
    return note("bandwidth", bandwidth);
}
int hackrf_set_sample_rate(hackrf_device* device, double rate)
{
    return note("rate", device->rate = rate);
}
int hackrf_set_freq(hackrf_device* device, uint64_t frequency)
{
    return note("frequency", device->frequency = static_cast<double>(frequency));
}
int hackrf_set_amp_enable(hackrf_device*, uint8_t is_on)
{
    return note(is_on != 0 ? "amplifier_on" : "amplifier_off", 1);
}
int hackrf_set_antenna_enable(hackrf_device*, uint8_t is_on)
{
    return note("antenna_power", is_on);
}
int hackrf_set_lna_gain(hackrf_device*, uint32_t gain)
{
    return set_gain("lna", gain, 40, 8);
}
int hackrf_set_vga_gain(hackrf_device*, uint32_t gain)
{
    return set_gain("vga", gain, 62, 2);
}
int hackrf_set_txvga_gain(hackrf_device*, uint32_t gain)
{
    return set_gain("txvga", gain, 47, 1);
}

int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    return start(receive, device, callback, context);
}
int hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    return start(transmit, device, callback, context);
}
int hackrf_stop_rx(hackrf_device* device)
{
    return stop(device);
}
int hackrf_stop_tx(hackrf_device* device)
{
    return stop(device);
}
int hackrf_is_streaming(hackrf_device* device)
{
    return device->is_streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
