#include "port/socket_address.h"

#include <netdb.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

bool socket_address_resolve(SocketAddress *self, const char *prefix, const char *name,
                            Error *error) {
    char text[NI_MAXHOST] = "";
    text_append(text, sizeof text, "%s", name + strlen(prefix));
    char *colon = strrchr(text, ':');
    char *end = NULL;
    const long port = colon ? strtol(colon + 1, &end, 10) : 0;
    if (!colon || colon == text || *end != '\0' || port < 1 || port > UINT16_MAX) {
        return error_set(error, ERROR_INPUT,
                         "%s: write %sHOST:PORT with a port from 1 to 65535, such as "
                         "%s127.0.0.1:5000",
                         name, prefix, prefix);
    }
    const bool bracketed = text[0] == '[' && colon[-1] == ']';
    colon[bracketed ? -1 : 0] = '\0';
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    const int failure = getaddrinfo(text + bracketed, colon + 1, &hints, &found);
    if (failure) {
        return error_set(error, ERROR_INPUT, "%s: %s", name, gai_strerror(failure));
    }
    // A name such as localhost has both kinds of address, and most programs listen on IPv4.
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) {
        chosen = chosen->ai_next;
    }
    memcpy(&self->storage, chosen->ai_addr, chosen->ai_addrlen);
    self->size = chosen->ai_addrlen;
    freeaddrinfo(found);
    return true;
}
