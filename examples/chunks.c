/* Lists the chunks of a PNG file.
 *
 *     yaboc lib/formats/png.yb yabo.h --emit header
 *     yaboc lib/formats/png.yb png.o --emit object
 *     cc -I. examples/chunks.c png.o -o chunks && ./chunks photo.png
 */
#include <stdio.h>
#include <stdlib.h>

#include "yabo.h"

enum { SCRATCH, ROOT, LIST, CHUNK, TYPE, LENGTH, NODE_COUNT };

static yabo_status list_chunks(yabo_context *context, yabo_node **node) {
    yabo_status status = yabo_apply(context, "main", 0, NULL, 0, node[SCRATCH], node[ROOT]);
    if (status || (status = yabo_field(context, node[ROOT], "chunks", node[LIST]))) return status;
    do {
        int64_t range[2];
        if ((status = yabo_field(context, node[LIST], "this", node[CHUNK]))) break;
        if ((status = yabo_field(context, node[CHUNK], "type", node[TYPE]))) break;
        if ((status = yabo_field(context, node[CHUNK], "length", node[LENGTH]))) break;
        if ((status = yabo_range(context, node[CHUNK], range))) break;
        printf("%.4s %lld bytes at %lld..%lld\n", (const char *)yabo_bytes(context, node[TYPE]),
               (long long)yabo_int(node[LENGTH]), (long long)range[0], (long long)range[1]);
    } while (!(status = yabo_next(context, node[LIST], node[SCRATCH])));
    return status == YABO_NO_FIELD ? 0 : status;
}

int main(int count, char **arguments) {
    const char *mismatch = yabo_check_version();
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    if (mismatch || !file) {
        fprintf(stderr, "%s\n", mismatch ? mismatch : "usage: chunks FILE.png");
        return 2;
    }
    fseek(file, 0, SEEK_END);
    size_t size = (size_t)ftell(file);
    void *input = malloc(size);
    rewind(file);
    size = fread(input, 1, size, file);
    fclose(file);

    yabo_context *context = (yabo_context *)malloc(yabo_context_size());
    yabo_node *node[NODE_COUNT];
    for (int i = 0; i < NODE_COUNT; i++) node[i] = (yabo_node *)malloc(yabo_node_size());
    yabo_context_open(context, input, size, 1 << 20);

    yabo_status status = list_chunks(context, node);
    if (status) {
        yabo_trouble trouble = yabo_trouble_of(status);
        fprintf(stderr, "%s:%u: %s, at offset %lld\n", trouble.file, trouble.line, trouble.message,
                (long long)trouble.offset);
    }
    for (int i = 0; i < NODE_COUNT; i++) free(node[i]);
    free(context);
    free(input);
    return status != 0;
}
