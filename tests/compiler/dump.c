/* Prints every number of `main` on the bytes in input.h. With BARE it runs on AArch64 Linux without a C library. */
#include "yabo.h"

#ifdef BARE
static void system_call(long number, long first, long second, long third) {
    register long x8 __asm__("x8") = number, x0 __asm__("x0") = first;
    register long x1 __asm__("x1") = second, x2 __asm__("x2") = third;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
}
static void put(char letter) { system_call(64, 1, (long)&letter, 1); }
int main(void);
void _start(void) { system_call(93, main(), 0, 0); }
void *memset(void *start, int byte, size_t size) {
    while (size) ((char *)start)[--size] = (char)byte;
    return start;
}
int strcmp(const char *left, const char *right) {
    while (*left && *left == *right) left++, right++;
    return *left - *right;
}
#else
#include <stdio.h>
static void put(char letter) { putchar(letter); }
#endif

enum { WORDS = 256 };
static const uint8_t input[] = {
#include "input.h"
};
static yabo_context context[WORDS];

static void put_number(uint64_t number) {
    if (number > 9) put_number(number / 10);
    put((char)('0' + number % 10));
}

static void dump(yabo_node *node, const char *name) {
    yabo_type type = yabo_type_of(node);
    while (*name) put(*name++);
    put(' ');
    put_number(type == YABO_BLOCK ? 0 : (uint64_t)yabo_int(node));
    put('\n');
    int64_t count = type == YABO_ARRAY ? yabo_length(node) : yabo_statement_count(node);
    for (int64_t index = 0; index < count; index++) {
        yabo_node child[WORDS];
        if (!yabo_open(context, node, index, child)) dump(child, type == YABO_ARRAY ? "" : yabo_statement_name(node, index));
    }
}

int main(void) {
    yabo_node scratch[WORDS], root[WORDS];
    if (yabo_context_size() > sizeof context || yabo_node_size() > sizeof root) return 1;
    yabo_context_open(context, input, sizeof input, 1 << 20);
    if (yabo_apply(context, "main", 0, NULL, 0, scratch, root)) return 1;
    dump(root, "main");
    return 0;
}
