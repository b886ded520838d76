/* The C interface of a compiled Yabo description, written by `yaboc --emit header`. It needs C99 or C++.
 *
 * The description exports: @EXPORTS@
 *
 * All memory is the caller's: `yabo_context_size()` bytes for a context and `yabo_node_size()` bytes for each node,
 * aligned to 8. A node holds no pointers but to decoded bytes, and may be copied. One thread uses a context at a time.
 * A function that returns a `yabo_status` gives 0, or trouble for `yabo_trouble_of`. Its `out` must not be a node that
 * it reads.
 */
#ifndef YABO_H
#define YABO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

@NUMBERS@

#ifdef __cplusplus
extern "C" {
#endif

typedef int64_t yabo_context;
typedef int64_t yabo_node;
typedef uint64_t yabo_status;
typedef enum { @TYPES@ } yabo_type;

/* From `yabo_field` and `yabo_next`: there is no such field here. */
#define YABO_NO_FIELD ((yabo_status)YABO_NO_ADDRESS << YABO_ADDRESS_SHIFT | YABO_FAIL)
/* From `yabo_apply`: nothing of that name takes that many arguments. */
#define YABO_NO_EXPORT ((yabo_status)YABO_NO_ADDRESS << YABO_ADDRESS_SHIFT | YABO_ERROR)

typedef struct {
    int kind;       /* YABO_FAIL, YABO_EOF, YABO_ERROR or YABO_LIMIT */
    int64_t offset; /* in the input, or -1 */
    const char *message, *file;
    unsigned line, column;
} yabo_trouble;

/* What the library exports. The manual's page on the native interface describes each. */

int64_t yabo_version(void);
const char *yabo_tables(void);
const uint32_t *yabo_layout(void);
yabo_status yabo_root(yabo_context *context, int64_t number, int64_t at, const int64_t *arguments, yabo_node *out);
yabo_status yabo_rows(yabo_context *context, yabo_node *block, int64_t first, int64_t count, int64_t *rows);
yabo_status yabo_has(yabo_context *context, yabo_node *block, int64_t index, int64_t *out);
yabo_status yabo_end(yabo_context *context, yabo_node *block, int64_t index, int64_t *out);
yabo_status yabo_open(yabo_context *context, yabo_node *node, int64_t index, yabo_node *out);
yabo_status yabo_page(yabo_context *context, yabo_node *node, int64_t first, int64_t count, int64_t *out);
yabo_status yabo_values(yabo_context *context, yabo_node *array, int64_t first, int64_t count, int64_t width, void *out,
                        int64_t *done);
yabo_status yabo_walk(yabo_context *context, yabo_node *block, int64_t steps, const yabo_node *mark, yabo_node *scratch,
                      int64_t *result);

/* Reading the layout. Names that end in an underscore are not for callers. */

static inline const char *yabo_string_(uint32_t offset) { return offset ? (const char *)yabo_layout() + offset : NULL; }

static inline const uint32_t *yabo_record_(int table, int64_t length, int64_t number) {
    return yabo_layout() + yabo_layout()[table] + length * number;
}

static inline const uint32_t *yabo_export_(int64_t number) { return yabo_record_(3, 2, number); }
static inline const uint32_t *yabo_kind_(const yabo_node *node) { return yabo_record_(4, 5, node[YABO_NODE_KIND]); }

/* Contexts */

/* NULL if the library fits this header, and else a message. Call it before anything else. */
static inline const char *yabo_check_version(void) {
    return yabo_version() == YABO_VERSION ? NULL : "the library has another version of the Yabo interface";
}

static inline size_t yabo_context_size(void) { return 8 * (size_t)yabo_layout()[0]; }
static inline size_t yabo_node_size(void) { return 8 * (size_t)yabo_layout()[1]; }

/* Recursion may use `stack_budget` bytes of stack. Leave 256 KiB of the thread's stack besides. */
static inline void yabo_context_open(yabo_context *context, const void *input, size_t size, size_t stack_budget) {
    memset(context, 0, yabo_context_size());
    context[YABO_CONTEXT_FILE] = (int64_t)(uintptr_t)input;
    context[YABO_CONTEXT_SIZE] = (int64_t)size;
    context[YABO_CONTEXT_STACK_BUDGET] = (int64_t)stack_budget;
}

/* The context of an older library has no words for memory or a decoder, and its code would use neither. */
static inline bool yabo_has_optional_words_(void) { return strstr(yabo_tables(), "\"needs\":[") != NULL; }

/* Optional. Zeroed memory, aligned to 8, in which the library remembers positions in long lists. Without it results are
 * the same, but indexing a list takes linear time. It belongs to this context until that is opened again. */
static inline void yabo_set_memory(yabo_context *context, void *memory, size_t size) {
    if (!yabo_has_optional_words_()) return;
    context[YABO_CONTEXT_MEMORY] = (int64_t)(uintptr_t)memory;
    context[YABO_CONTEXT_MEMORY_WORDS] = memory ? (int64_t)(size / 8) : 0;
}

/* Optional. The function that the module `decode` calls, as the manual's page on the native interface describes. */
typedef int64_t yabo_decoder(yabo_context *context, int64_t *request);

static inline void yabo_set_decoder(yabo_context *context, yabo_decoder *decoder, void *data) {
    if (!yabo_has_optional_words_()) return;
    context[YABO_CONTEXT_DECODER] = (int64_t)(uintptr_t)decoder;
    context[YABO_CONTEXT_DECODER_DATA] = (int64_t)(uintptr_t)data;
}

static inline void *yabo_decoder_data(const yabo_context *context) {
    return (void *)(uintptr_t)context[YABO_CONTEXT_DECODER_DATA];
}

/* From any thread or a signal handler: while it is set, calls end with YABO_LIMIT. */
static inline void yabo_set_cancelled(yabo_context *context, bool cancelled) {
    ((volatile int64_t *)context)[YABO_CONTEXT_CANCEL] = cancelled;
}

/* Applies an export at an address. `scratch` has room for a node. */
static inline yabo_status yabo_apply(yabo_context *context, const char *name, int64_t at, const int64_t *arguments,
                                     size_t argument_count, yabo_node *scratch, yabo_node *out) {
    for (int64_t number = 0; number < yabo_layout()[2]; number++) {
        if (strcmp(yabo_string_(yabo_export_(number)[0]), name) == 0 && yabo_export_(number)[1] == argument_count) {
            yabo_status status = yabo_root(context, number, at, arguments, scratch);
            return status ? status : yabo_open(context, scratch, 0, out);
        }
    }
    return YABO_NO_EXPORT;
}

/* Values */

static inline yabo_type yabo_type_of(const yabo_node *node) { return (yabo_type)yabo_kind_(node)[0]; }
/* Of an int or a bit. */
static inline int64_t yabo_int(const yabo_node *node) { return node[YABO_NODE_VALUE]; }

static inline double yabo_float(const yabo_node *node) {
    double value;
    memcpy(&value, node + YABO_NODE_VALUE, sizeof value);
    return value;
}

/* The definition that made the value, or NULL. */
static inline const char *yabo_definition(const yabo_node *node) {
    return yabo_string_(*yabo_record_(5, 1, node[YABO_NODE_NAME]));
}

/* The address that `at` was given, or -1 if the node was not reached that way. */
static inline int64_t yabo_target(const yabo_node *node) {
    return node[YABO_NODE_FLAGS] & YABO_FLAG_POINTER ? node[YABO_NODE_TARGET] : -1;
}

/* Sets the addresses of the node's first byte and of the one after its last, or -1. A block may be parsed for that. */
static inline yabo_status yabo_range(yabo_context *context, yabo_node *node, int64_t range[2]) {
    range[0] = node[YABO_NODE_START];
    range[1] = node[YABO_NODE_END];
    return yabo_type_of(node) == YABO_BLOCK ? yabo_end(context, node, -1, range) : 0;
}

/* Arrays. `yabo_open` gives an element. */

static inline int64_t yabo_length(const yabo_node *array) { return array[YABO_NODE_VALUE]; }

/* The bytes, if the array is a slice of the input. Else NULL, and `yabo_values` copies them. */
static inline const uint8_t *yabo_bytes(const yabo_context *context, const yabo_node *array) {
    return yabo_kind_(array)[1] ? (const uint8_t *)(uintptr_t)context[YABO_CONTEXT_FILE] + array[YABO_NODE_START] : NULL;
}

/* Blocks. `yabo_has` tells whether a statement is present, and `yabo_open` gives its value. */

static inline int64_t yabo_statement_count(const yabo_node *block) { return yabo_kind_(block)[3]; }

/* NULL for a choice, and for a statement without a name. */
static inline const char *yabo_statement_name(const yabo_node *block, int64_t index) {
    return yabo_string_(yabo_layout()[yabo_kind_(block)[4] + index]);
}

static inline yabo_status yabo_field(yabo_context *context, yabo_node *block, const char *name, yabo_node *out) {
    for (int64_t index = 0; index < yabo_statement_count(block); index++) {
        const char *own = yabo_statement_name(block, index);
        if (own && strcmp(own, name) == 0) {
            int64_t is_present;
            yabo_status status = yabo_has(context, block, index, &is_present);
            if (status || is_present) return status ? status : yabo_open(context, block, index, out);
        }
    }
    return YABO_NO_FIELD;
}

/* Replaces a block of a chain, such as a list, with the next. After the last it gives YABO_NO_FIELD. */
static inline yabo_status yabo_next(yabo_context *context, yabo_node *block, yabo_node *scratch) {
    int64_t result[YABO_WALK_WORDS];
    yabo_status status = yabo_walk(context, block, 1, NULL, scratch, result);
    return status ? status : result[YABO_WALK_STEPS] ? 0 : YABO_NO_FIELD;
}

/* Trouble */

static inline yabo_trouble yabo_trouble_of(yabo_status status) {
    const uint32_t *site = yabo_record_(6, 4, (int64_t)(status >> YABO_SITE_SHIFT & YABO_SITE_MASK));
    int64_t address = (int64_t)(status >> YABO_ADDRESS_SHIFT);
    yabo_trouble trouble;
    trouble.kind = (int)(status & YABO_KIND_MASK);
    trouble.offset = address == YABO_NO_ADDRESS ? -1 : address;
    trouble.message = status == YABO_NO_FIELD    ? "there is no such field"
                      : status == YABO_NO_EXPORT ? "there is no such export"
                      : site[3]                  ? yabo_string_(site[3])
                                                 : "the input does not parse";
    trouble.file = site[0] ? yabo_string_(site[0]) : "";
    trouble.line = site[1];
    trouble.column = site[2];
    return trouble;
}

#ifdef __cplusplus
}
#endif
#endif
