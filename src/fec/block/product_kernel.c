// Max-log BCJR on each line of a product code: equations (15) to (17) of the 4D CDMA paper.
//     L_extrinsic = (least path metric with a 1) - (least with a 0) - L_in
#include "fec/block/product_kernel.h"

#include "fec/word_lanes.h"

#define UNREACHED 1e30f

// A path's metric is the sum of the LLRs of its ones, and the least wins. `llrs` becomes the
// extrinsic LLRs of the first `wanted` bits.
static void decode_line(const BlockTrellis *trellis, size_t wanted, vf *llrs, vf *metrics) {
    vf *restrict forward = metrics;
    vf *restrict reverse = metrics + trellis->states;
    for (size_t s = 0; s < 2 * trellis->states; s++) {
        metrics[s] = vf_splat(UNREACHED);
    }
    forward[0] = reverse[trellis->states - 1] = vf_splat(0.0f);
    const BlockBranch *branch = trellis->branches;
    for (size_t i = 0; i + 1 < wanted; i++) {
        const vf cost[2] = {{0}, llrs[i]};
        for (const BlockBranch *end = trellis->branches + trellis->starts[i + 1]; branch < end;
             branch++) {
            forward[branch->to] =
                vf_min(forward[branch->to], forward[branch->from] + cost[branch->bit]);
        }
    }
    for (size_t i = trellis->bits; i-- > 0;) {
        const vf cost[2] = {{0}, llrs[i]};
        vf best[2] = {vf_splat(UNREACHED), vf_splat(UNREACHED)};
        branch = trellis->branches + trellis->starts[i];
        for (const BlockBranch *end = trellis->branches + trellis->starts[i + 1]; branch < end;
             branch++) {
            const vf rest = reverse[branch->to];
            reverse[branch->from] = vf_min(reverse[branch->from], rest + cost[branch->bit]);
            if (i < wanted) {
                best[branch->bit] = vf_min(best[branch->bit], forward[branch->from] + rest);
            }
        }
        llrs[i] = best[1] - best[0];
    }
}

// Each axis takes the sum of the other two extrinsic values as its prior.
static void decode_axis(const ProductCube *cube, size_t axis, vf *word, vf *posterior) {
    vf *extrinsic = word + cube->code_bits;
    vf *own = extrinsic + axis * cube->data_bits;
    const vf *second = extrinsic + (axis + 1) % AXES * cube->data_bits;
    const vf *third = extrinsic + (axis + 2) % AXES * cube->data_bits;
    for (size_t index = 0; index < cube->side * cube->side; index++) {
        const CubeLine line = cube_line(cube, axis, index);
        vf llrs[BLOCK_MAX_BITS];
        for (size_t i = 0, bit = line.first; i < cube->side; i++, bit += line.stride) {
            llrs[i] = posterior[bit] = word[bit] + second[bit] + third[bit];
        }
        memcpy(llrs + cube->side, word + line.parity, cube->checks * sizeof *word);
        decode_line(cube->trellis, cube->side, llrs, posterior + cube->data_bits);
        for (size_t i = 0, bit = line.first; i < cube->side; i++, bit += line.stride) {
            own[bit] = llrs[i];
            posterior[bit] += llrs[i];
        }
    }
}

void SIMD_KERNEL(product_iterate)(const ProductCube *cube, const WordPass *pass) {
    const size_t values = cube->code_bits + AXES * cube->data_bits;
    vf *posterior = (vf *)cube->scratch;
    for (size_t first = 0; first < pass->words; first += VF_LANES) {
        if (!lanes_are_open(pass, first)) {
            continue;
        }
        vf *word = (vf *)(cube->state + first * values);
        if (pass->iteration == 0) {
            lanes_load(pass, first, cube->code_bits, word);
            memset(word + cube->code_bits, 0, AXES * cube->data_bits * sizeof *word);
        }
        for (size_t axis = 0; axis < AXES; axis++) {
            decode_axis(cube, axis, word, posterior);
        }
        lanes_decide(pass, first, cube->data_bits, posterior, NULL, 0.0f);
    }
}

void SIMD_KERNEL(product_run_axis)(const ProductCube *cube, size_t axis, const float *llrs,
                                   const float *prior, float *extrinsic) {
    vf *word = (vf *)cube->state;
    vf *found = word + cube->code_bits;
    memset(found, 0, AXES * cube->data_bits * sizeof *word);
    for (size_t i = 0; i < cube->code_bits; i++) {
        word[i] = vf_splat(llrs[i] + (i < cube->data_bits ? prior[i] : 0.0f));
    }
    decode_axis(cube, axis, word, (vf *)cube->scratch);
    for (size_t i = 0; i < cube->data_bits; i++) {
        extrinsic[i] += found[axis * cube->data_bits + i][0];
    }
}
