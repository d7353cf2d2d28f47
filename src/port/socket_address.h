// "HOST:PORT" as an address for a socket.
#pragma once

#include <sys/socket.h>

#include "base/error.h"

typedef struct SocketAddress {
    union {
        struct sockaddr any;
        struct sockaddr_storage storage;
    };
    socklen_t size;
} SocketAddress;

// `name` starts with `prefix`. An IPv6 host stands in brackets.
bool socket_address_resolve(SocketAddress *self, const char *prefix, const char *name,
                            Error *error);
