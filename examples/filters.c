/* Prints the filter type of each row of a PNG file. It gives the description memory, and zlib as its decoder.
 *
 *     yaboc examples/filters.yb yabo.h --emit header
 *     yaboc examples/filters.yb filters.o --emit object
 *     cc -I. examples/filters.c filters.o -lz -o filters && ./filters photo.png
 */
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

#include "yabo.h"

enum { MOST_BYTES = 1 << 30, MEMORY_BYTES = 1 << 20 };

/* A request that has been answered. The library asks again whenever it needs the bytes, and must get the same ones. */
typedef struct answered {
    struct answered *next;
    int64_t request[YABO_REQUEST_WORDS], answer;
    void *key;
} answered;

static void *pointer(int64_t word) { return (void *)(uintptr_t)word; }

static int64_t inflate_all(int64_t *request) {
    z_stream stream = {0};
    if (request[YABO_REQUEST_INPUT_SIZE] > MOST_BYTES || inflateInit(&stream) != Z_OK) return YABO_ANSWER_TOO_LARGE;
    stream.next_in = pointer(request[YABO_REQUEST_INPUT]);
    stream.avail_in = (uInt)request[YABO_REQUEST_INPUT_SIZE];
    Bytef *output = NULL, *larger;
    int state = Z_OK;
    for (size_t size = 4096; state == Z_OK && size <= MOST_BYTES && (larger = realloc(output, size)); size *= 2) {
        output = larger;
        stream.next_out = output + stream.total_out;
        stream.avail_out = (uInt)(size - stream.total_out);
        state = inflate(&stream, Z_NO_FLUSH);
    }
    request[YABO_REQUEST_OUTPUT] = (int64_t)(uintptr_t)output;
    request[YABO_REQUEST_OUTPUT_SIZE] = (int64_t)stream.total_out;
    inflateEnd(&stream);
    return state == Z_STREAM_END ? YABO_ANSWER_DONE : state == Z_OK ? YABO_ANSWER_TOO_LARGE : YABO_ANSWER_DAMAGED;
}

/* Room in which the library gathers a stream that does not lie in one piece. It is known by the bytes of a key. */
static int64_t reserve(answered *entry) {
    int64_t *request = entry->request, size = request[YABO_REQUEST_SIZE];
    memcpy(entry->key, pointer(request[YABO_REQUEST_INPUT]), (size_t)request[YABO_REQUEST_INPUT_SIZE]);
    request[YABO_REQUEST_OUTPUT] = size > MOST_BYTES ? 0 : (int64_t)(uintptr_t)calloc((size_t)size, 1);
    return request[YABO_REQUEST_OUTPUT] ? YABO_ANSWER_DONE : YABO_ANSWER_TOO_LARGE;
}

static bool is_same(const answered *entry, const int64_t *request) {
    for (int word = 0; word < YABO_REQUEST_OUTPUT; word++) {
        if (entry->request[word] != request[word] && !(word == YABO_REQUEST_INPUT && entry->key)) return false;
    }
    size_t size = (size_t)request[YABO_REQUEST_INPUT_SIZE];
    return !entry->key || memcmp(entry->key, pointer(request[YABO_REQUEST_INPUT]), size) == 0;
}

static int64_t decoder(yabo_context *context, int64_t *request) {
    bool reserves = request[YABO_REQUEST_VERB] == YABO_VERB_RESERVE;
    if (request[YABO_REQUEST_VERB] == YABO_VERB_MEASURE || request[YABO_REQUEST_CODEC] != YABO_CODEC_ZLIB) {
        return YABO_ANSWER_UNSUPPORTED;
    }
    answered **all = yabo_decoder_data(context), *entry = *all;
    while (entry && !is_same(entry, request)) entry = entry->next;
    if (!entry) {
        entry = calloc(1, sizeof *entry + (reserves ? (size_t)request[YABO_REQUEST_INPUT_SIZE] : 0));
        if (!entry) return YABO_ANSWER_TOO_LARGE;
        memcpy(entry->request, request, sizeof entry->request);
        entry->key = reserves ? entry + 1 : NULL;
        entry->answer = reserves ? reserve(entry) : inflate_all(entry->request);
        entry->next = *all;
        *all = entry;
    }
    request[YABO_REQUEST_OUTPUT] = entry->request[YABO_REQUEST_OUTPUT];
    request[YABO_REQUEST_OUTPUT_SIZE] = entry->request[YABO_REQUEST_OUTPUT_SIZE];
    return entry->answer;
}

static yabo_status print_filters(yabo_context *context, yabo_node *filters, yabo_node *filter) {
    yabo_status status = yabo_apply(context, "main", 0, NULL, 0, filter, filters);
    for (int64_t row = 0; !status && row < yabo_length(filters); row++) {
        if (!(status = yabo_open(context, filters, row, filter))) printf("%d\n", (int)yabo_int(filter));
    }
    return status;
}

int main(int count, char **arguments) {
    const char *mismatch = yabo_check_version();
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    if (mismatch || !file) {
        fprintf(stderr, "%s\n", mismatch ? mismatch : "usage: filters FILE.png");
        return 2;
    }
    fseek(file, 0, SEEK_END);
    size_t size = (size_t)ftell(file);
    void *input = malloc(size), *memory = calloc(MEMORY_BYTES, 1);
    rewind(file);
    size = fread(input, 1, size, file);
    fclose(file);

    answered *all = NULL;
    yabo_context *context = malloc(yabo_context_size());
    yabo_node *filters = malloc(yabo_node_size()), *filter = malloc(yabo_node_size());
    yabo_context_open(context, input, size, 1 << 20);
    yabo_set_memory(context, memory, MEMORY_BYTES);
    yabo_set_decoder(context, decoder, &all);

    yabo_status status = print_filters(context, filters, filter);
    if (status) fprintf(stderr, "%s\n", yabo_trouble_of(status).message);

    /* Nodes point into the decoded bytes, so those go last. */
    while (all) {
        answered *entry = all;
        all = entry->next;
        free(pointer(entry->request[YABO_REQUEST_OUTPUT]));
        free(entry);
    }
    free(filter), free(filters), free(context), free(memory), free(input);
    return status != 0;
}
