// SPDX-License-Identifier: GPL-3.0-or-later
// Highway includes this once for each vector target, hence the toggled guard.
#if defined(TSMA_GAIN_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TSMA_GAIN_FILTER_INL_H
#undef TSMA_GAIN_FILTER_INL_H
#else
#define TSMA_GAIN_FILTER_INL_H
#endif

#include "decay-inl.h"
#include "vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tsma::HWY_NAMESPACE
{

struct complex_vector {
    vector real;
    vector imag;
};

/// a + weight * b
HWY_INLINE complex_vector add_scaled(const complex_vector& a, vector weight,
                                     const complex_vector& b)
{
    return {hn::MulAdd(weight, b.real, a.real), hn::MulAdd(weight, b.imag, a.imag)};
}

HWY_INLINE complex_vector product(const complex_vector& a, const complex_vector& b)
{
    return {hn::NegMulAdd(a.imag, b.imag, a.real * b.real),
            hn::MulAdd(a.imag, b.real, a.real * b.imag)};
}

/// Re(a conj(b))
HWY_INLINE vector dot(const complex_vector& a, const complex_vector& b)
{
    return hn::MulAdd(a.real, b.real, a.imag * b.imag);
}

/// Rayleigh fading of power 1 as a damped oscillator, the usual second-order fit to Jakes's
/// spectrum: it rotates at the r.m.s. Doppler shift, and noise drives only the gain's slope.
struct fading_model {
    /// Of the slope, in nepers per radian. Less would fit Jakes's spectrum better, but makes the
    /// LLRs too confident when the carrier is a little off.
    static constexpr float damping = 1.0F;

    vector cosine;
    vector sine;
    vector slope_kept;

    /// doppler: the largest shift, in cycles per symbol.
    static HWY_INLINE fading_model of(vector doppler)
    {
        const auto angle = hn::Clamp(doppler * all(float{M_PI * M_SQRT2}), all(0), all(1));
        return {hn::Cos(floats(), angle), hn::Sin(floats(), angle),
                decay(floats(), angle * all(damping))};
    }
};

/// A Kalman filter's belief about a fading gain and its slope, which is scaled to the same power.
struct gain_filter {
    complex_vector gain;
    complex_vector slope;
    vector gain_variance;
    vector covariance;
    vector slope_variance;

    static HWY_INLINE gain_filter unknown()
    {
        return {{all(0), all(0)}, {all(0), all(0)}, all(1), all(0), all(1)};
    }

    /// The belief one symbol later.
    HWY_INLINE gain_filter predicted(const fading_model& model) const
    {
        const auto c = model.cosine;
        const auto s = model.sine;
        const auto kept = model.slope_kept;
        const auto shared = all(2) * c * s * covariance;
        const auto rotated = s * s * gain_variance - shared + c * c * slope_variance;
        return {add_scaled({c * gain.real, c * gain.imag}, s, slope),
                add_scaled({kept * c * slope.real, kept * c * slope.imag}, hn::Neg(kept * s), gain),
                c * c * gain_variance + shared + s * s * slope_variance,
                kept * (c * s * (slope_variance - gain_variance) + (c * c - s * s) * covariance),
                kept * kept * rotated + (all(1) - kept * kept)};
    }

    /// The belief after a sample of gain * symbol, which missed the prediction by `error`.
    /// precision: the inverse of that error's variance.
    HWY_INLINE gain_filter updated(const complex_vector& symbol, const complex_vector& error,
                                   vector precision) const
    {
        const auto news = product(error, {symbol.real, hn::Neg(symbol.imag)});
        const auto information = dot(symbol, symbol) * precision;
        const auto kept = hn::NegMulAdd(gain_variance, information, all(1));
        return {add_scaled(gain, gain_variance * precision, news),
                add_scaled(slope, covariance * precision, news), gain_variance * kept,
                covariance * kept, slope_variance - covariance * covariance * information};
    }

    /// The Gaussian with the moments of a mixture, in which `other` has that share.
    HWY_INLINE gain_filter merged(const gain_filter& other, vector share) const
    {
        const auto gains = add_scaled(other.gain, all(-1), gain);
        const auto slopes = add_scaled(other.slope, all(-1), slope);
        const auto mix = [&](vector own, vector others, vector spread) HWY_ATTR {
            return hn::MulAdd(share, others - own + (all(1) - share) * spread, own);
        };
        return {add_scaled(gain, share, gains), add_scaled(slope, share, slopes),
                mix(gain_variance, other.gain_variance, dot(gains, gains)),
                mix(covariance, other.covariance, dot(gains, slopes)),
                mix(slope_variance, other.slope_variance, dot(slopes, slopes))};
    }
};

} // namespace gr::tsma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
