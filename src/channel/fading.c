// Clarke's model (1968) as a sum of N sinusoids, with Doppler shift f_d, power P and Rice factor K:
//     g(t) = √(P / (N·(1 + K))) · Σ exp(j·(2π·f_d·t·cos θ_n + φ_n))
// A direct ray adds P·K / (1 + K). The scattered part has the autocorrelation J0(2π·f_d·τ).
#include "channel/fading.h"

enum {
    TICKS_PER_CYCLE = 1 << 14,
    SCATTERED_RAYS = FADING_RAYS - 1,
};

static const double direct_ray_shift = 0.7; // of the largest Doppler shift

static void set_ray(Rays *rays, size_t index, double power, double shift, Random *random) {
    rays->phases[index] = (uint32_t)(random_next(random) >> 32);
    rays->steps[index] = (uint32_t)llrint(shift * 0x1p32 / TICKS_PER_CYCLE);
    rays->amplitudes[index] = (float)sqrt(power);
}

// Each ray comes from a random place in its own sector. The mean over draws is then exactly the
// Jakes spectrum, and every single draw is close to it.
void fading_draw(Rays *rays, double power, double rice_factor, Random *random) {
    const double scattered = power / (1.0 + rice_factor);
    for (size_t r = 0; r < SCATTERED_RAYS; r++) {
        const double angle = M_PI * ((double)r + random_uniform(random)) / SCATTERED_RAYS;
        set_ray(rays, r, scattered / SCATTERED_RAYS, cosf((float)angle), random);
    }
    set_ray(rays, SCATTERED_RAYS, power - scattered, direct_ray_shift, random);
}

cf32 fading_gain(const Rays *rays, double cycles) {
    return SIMD_SELECT(channel_sum_rays)(rays, (uint32_t)llrint(cycles * TICKS_PER_CYCLE));
}
