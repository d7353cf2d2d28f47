#include "modem/format/burst.h"

size_t burst_frames(const Profile *profile, const BurstHeader *header) {
    if (profile->air_format == AIR_FORMAT_2) {
        return header->frames;
    }
    return divide_up(MAX(header->message.length, 1), profile->frame_bytes);
}

size_t burst_slots(const Profile *profile, const BurstHeader *header) {
    return divide_up(burst_frames(profile, header), header_payload_users(header).count);
}

uint64_t burst_wanted_frames(const BurstHeader *header, int user, uint64_t frames) {
    const unsigned users = header_payload_users(header).count;
    if (user == ALL_USERS || users == 1) {
        return frames;
    }
    return (frames + users - 1 - (unsigned)user) / users;
}

size_t burst_slot_start(const Profile *profile, size_t slot) {
    return RAMP_SAMPLES + preamble_header_samples(profile->air_format, profile->chirp_samples) +
           slot * (profile->shape.slot_samples + profile->midamble_samples);
}

size_t burst_samples(const Profile *profile, size_t slots) {
    return burst_slot_start(profile, slots) + RAMP_SAMPLES + GAP_SAMPLES;
}

SlotPlan burst_slot_plan(const BurstHeader *header, size_t slot, int user) {
    const UserRange payload = header_payload_users(header);
    return (SlotPlan){
        .sequence = (uint32_t)((header->sequence + slot * payload.count) % SEQUENCE_MODULUS),
        .redundancy = header->redundancy,
        .active = header_active_users(header),
        .wanted = user == ALL_USERS ? payload : (UserRange){(unsigned)user, 1},
    };
}

FramePlace burst_frame_place(const Profile *profile, const BurstHeader *header, size_t slot,
                             unsigned user) {
    const UserRange payload = header_payload_users(header);
    const size_t index = slot * payload.count + (user - payload.first);
    if (!users_include(payload, user) || index >= burst_frames(profile, header)) {
        return (FramePlace){.is_filler = true};
    }
    const size_t offset = index * profile->frame_bytes;
    if (profile->air_format == AIR_FORMAT_2) {
        return (FramePlace){.index = index, .offset = offset, .length = profile->frame_bytes};
    }
    return (FramePlace){.index = index,
                        .offset = offset,
                        .length = MIN(profile->frame_bytes, header->message.length - offset)};
}
