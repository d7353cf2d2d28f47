#include "station/two_way/demo.h"

#include <string.h>

#include "dsp/random.h"

enum {
    BLOCK_SAMPLES = 4096,
    PACKET_BYTES = 500,
};

#define FULL_SCALE_POWER 1.0
#define LEAST_SNR_DB (-80.0)
#define MOST_SNR_DB 200.0

typedef struct End {
    Node *node;
    unsigned peer;
    Channel *channel; // towards the other end
    cf32 *heard;      // there
    size_t heard_count;
} End;

struct Demo {
    End ends[2];
    double peak_snr_db;
    uint64_t lines_seen; // by the partner
    Port bin;
    cf32 block[BLOCK_SAMPLES];
};

static PortResult discard(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    (void)port, (void)bytes, (void)count, (void)error;
    return PORT_WRITTEN;
}

static bool create_end(Demo *self, Arena *arena, const DemoSetup *setup, const ChannelModel *model,
                       size_t index, Error *error) {
    End *end = &self->ends[index];
    NodeSetup node = setup->node;
    MacSetup *mac = &node.transceiver.mac;
    if (index == 1) {
        node.ports.peer = mac->address;
        mac->address = setup->node.ports.peer;
        mac->call_sign = NULL;
    }
    mac->seed = random_derive(setup->seed, 2 + index);
    node.ports.data_out = &self->bin;
    const ChannelSetup channel = {.model = model,
                                  .sample_rate = mac->sample_rate,
                                  .users = 1,
                                  .signal_power = FULL_SCALE_POWER,
                                  .noise_power = from_db(-setup->peak_snr_db),
                                  .carrier_offset = NAN,
                                  .clock_ppm = NAN,
                                  .seed = random_derive(setup->seed, index)};
    end->peer = node.ports.peer;
    end->heard = ARENA_NEW(arena, cf32, channel_output_limit(BLOCK_SAMPLES));
    end->channel = channel_create(arena, &channel, error);
    end->node = end->channel ? node_create(arena, &node, error) : NULL;
    return end->node != NULL;
}

Demo *demo_create(Arena *arena, const DemoSetup *setup, Error *error) {
    static const PortOperations bin = {.write = discard};
    Demo *self = ARENA_NEW(arena, Demo, 1);
    const ChannelModel *model =
        arena_ok(arena, error) ? channel_model_open(arena, setup->channel, error) : NULL;
    if (!model) {
        return NULL;
    }
    self->bin.operations = &bin;
    self->peak_snr_db = setup->peak_snr_db;
    return create_end(self, arena, setup, model, 0, error) &&
                   create_end(self, arena, setup, model, 1, error)
               ? self
               : NULL;
}

Node *demo_node(Demo *self) {
    return self->ends[0].node;
}

static void send_block(Demo *self, End *end) {
    static const uint8_t payload[PACKET_BYTES]; // the modem scrambles it
    const StationPacket packet = {.service = SERVICE_DATAGRAM,
                                  .destination = end->peer,
                                  .bytes = payload,
                                  .length = sizeof payload};
    Transceiver *transceiver = node_transceiver(end->node);
    Mac *mac = transceiver_mac(transceiver);
    for (bool taken = true; taken;) {
        taken = mac_has_room(mac, &packet) && mac_send(mac, &packet);
    }
    const size_t count = transceiver_pull(transceiver, self->block, BLOCK_SAMPLES);
    memset(self->block + count, 0, (BLOCK_SAMPLES - count) * sizeof(cf32));
    end->heard_count = channel_process(end->channel, self->block, BLOCK_SAMPLES, end->heard);
}

static void repeat_chat(Demo *self) {
    const End *partner = &self->ends[1];
    const Chat *chat = &node_status(partner->node)->ports.chat;
    for (const ChatLine *line; (line = chat_next(chat, &self->lines_seen));) {
        if (line->station == partner->peer) {
            node_say(partner->node, line->text);
        }
    }
}

bool demo_step(Demo *self, Error *error) {
    send_block(self, &self->ends[0]);
    send_block(self, &self->ends[1]);
    for (size_t i = 0; i < 2; i++) {
        const End *other = &self->ends[1 - i];
        transceiver_push(node_transceiver(self->ends[i].node), other->heard, other->heard_count);
        if (!node_serve(self->ends[i].node, error)) {
            return false;
        }
    }
    repeat_chat(self);
    return true;
}

double demo_peak_snr_db(const Demo *self) {
    return self->peak_snr_db;
}

void demo_set_peak_snr_db(Demo *self, double peak_snr_db) {
    self->peak_snr_db = CLAMP(peak_snr_db, LEAST_SNR_DB, MOST_SNR_DB);
    for (size_t i = 0; i < 2; i++) {
        channel_set_powers(self->ends[i].channel, FULL_SCALE_POWER, from_db(-self->peak_snr_db));
    }
}
