/* Saved states. A serialised one is the State as it lies in memory, after a header. */

typedef struct {
    char token[32]; /* of the binary, which changes with the layout of State */
    uint64_t checksum;
} Header;

#define SERIALISED_SIZE (sizeof(Header) + sizeof(State))

static Header header_for(const unsigned char *state) {
    Header header = {{0}, 0xcbf29ce484222325u};
    memcpy(header.token, TOKEN, TOKEN_STEM);
    for (size_t i = 0; i < sizeof(State); i++) /* FNV-1a */
        header.checksum = (header.checksum ^ state[i]) * 0x100000001b3u;
    return header;
}

static bool copy_state(Instance *self, const void *state, void **saved) {
#ifdef MODEL_HOLDS_MORE
    return unsupported(self, "saving its state");
#endif
    if (!*saved && !(*saved = malloc(sizeof(State))))
        return REFUSE(self, "no memory is left to save the state");
    memcpy(*saved, state, sizeof(State));
    return true;
}

APART bool save_state(Instance *self, void **saved) {
    return self && saved && copy_state(self, &self->state, saved);
}

APART bool restore_state(Instance *self, const void *saved) {
    if (!self || !saved)
        return self && REFUSE(self, "there is no state to restore");
    memcpy(&self->state, saved, sizeof(State));
    return true;
}

APART bool free_state(void **saved) {
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return true;
}

APART bool serialise_state(Instance *self, const void *saved, void *bytes, size_t size) {
    if (!self || !saved || size < SERIALISED_SIZE)
        return self && REFUSE(self, "there is no state to serialise, or too little room for it");
    const Header header = header_for(saved);
    memcpy(bytes, &header, sizeof header);
    memcpy((char *)bytes + sizeof header, saved, sizeof(State));
    return true;
}

APART bool deserialise_state(Instance *self, const void *bytes, size_t size, void **saved) {
    if (!self || !saved)
        return false;
    if (size == SERIALISED_SIZE) {
        const unsigned char *state = (const unsigned char *)bytes + sizeof(Header);
        const Header header = header_for(state);
        if (!memcmp(bytes, &header, sizeof header)) {
            *saved = NULL; /* some masters leave it undefined */
            return copy_state(self, state, saved);
        }
    }
    return REFUSE(self, "the serialised state is damaged, or comes from another FMU");
}
