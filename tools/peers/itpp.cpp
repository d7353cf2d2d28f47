#include "itpp.h"

#include <itpp/itcomm.h>
#include <vector>

namespace {
const int turbo_tail_bits = 16; // four steps of input and parity for each encoder

uint8_t *copy_bits(const itpp::bvec &from, uint8_t *to) {
    for (int i = 0; i < from.size(); i++) {
        *to++ = static_cast<uint8_t>(from[i].value());
    }
    return to;
}
} // namespace

struct ItppDecoder {
    int data_bits = 0; // of the turbo code; 0 for LDPC
    itpp::Turbo_Codec turbo;
    itpp::LDPC_Code ldpc;
    std::vector<itpp::vec> frames;
    std::vector<itpp::QLLRvec> fixed_frames;
};

ItppDecoder *itpp_turbo_create(const uint32_t *interleaver, size_t data_bits) {
    auto *self = new ItppDecoder;
    self->data_bits = static_cast<int>(data_bits);
    itpp::ivec order(self->data_bits);
    for (int i = 0; i < self->data_bits; i++) {
        order[i] = static_cast<int>(interleaver[i]);
    }
    itpp::ivec generators(2);
    generators[0] = 023;
    generators[1] = 035;
    self->turbo.set_parameters(generators, generators, 5, order, 6, "LOGMAX", 0.7, false);
    self->turbo.set_scaling_factor(1.0);
    return self;
}

size_t itpp_turbo_code_bits(size_t data_bits) {
    return 3 * data_bits + turbo_tail_bits;
}

void itpp_turbo_encode(void *self, const uint8_t *data, uint8_t *sent) {
    auto *decoder = static_cast<ItppDecoder *>(self);
    itpp::bvec in(decoder->data_bits);
    itpp::bvec out;
    for (int i = 0; i < in.size(); i++) {
        in[i] = data[i];
    }
    decoder->turbo.encode(in, out);
    copy_bits(out, sent);
}

ItppDecoder *itpp_ldpc_create(size_t checks, size_t bits, const uint32_t *starts,
                              const uint32_t *columns, int iterations) {
    itpp::LDPC_Parity matrix(static_cast<int>(checks), static_cast<int>(bits));
    for (size_t check = 0; check < checks; check++) {
        for (size_t edge = starts[check]; edge < starts[check + 1]; edge++) {
            matrix.set(static_cast<int>(check), static_cast<int>(columns[edge]), 1);
        }
    }
    auto *self = new ItppDecoder;
    self->ldpc.set_code(&matrix);
    self->ldpc.set_exit_conditions(iterations, true, false);
    return self;
}

void itpp_load(ItppDecoder *self, const float *soft, size_t frames, size_t code_bits) {
    for (size_t frame = 0; frame < frames; frame++) {
        itpp::vec values(static_cast<int>(code_bits));
        for (int i = 0; i < values.size(); i++) {
            values[i] = *soft++;
        }
        self->frames.push_back(values);
        self->fixed_frames.push_back(self->ldpc.get_llrcalc().to_qllr(values));
    }
}

void itpp_decode(ItppDecoder *self, uint8_t *bits) {
    itpp::bvec decided;
    itpp::QLLRvec posterior;
    for (size_t frame = 0; frame < self->frames.size(); frame++) {
        if (self->data_bits > 0) {
            self->turbo.decode(self->frames[frame], decided);
        } else {
            self->ldpc.bp_decode(self->fixed_frames[frame], posterior);
            decided = posterior < 0;
        }
        bits = copy_bits(decided, bits);
    }
}

void itpp_destroy(void *self) {
    delete static_cast<ItppDecoder *>(self);
}
