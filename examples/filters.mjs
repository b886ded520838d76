// Prints the filter type of each row of a PNG file. It gives the description memory, and zlib as its decoder.
//
//     yaboc examples/filters.yb filters.wasm --target wasm32
//     node examples/filters.mjs filters.wasm photo.png
import { readFileSync } from "node:fs";
import { inflateSync } from "node:zlib";

const [MEMORY, VALUE, OUTPUT, ZLIB] = [5, 6, 5, 1n];
const [DECODE, RESERVE] = [0n, 2n];
const [DONE, DAMAGED, UNSUPPORTED, TOO_LARGE] = [0n, 1n, 2n, 3n];
const [MOST_BYTES, MEMORY_BYTES] = [1 << 30, 1 << 20];
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
const yabo = instance.exports;
if (yabo.yabo_version() !== 1n) throw new Error("the module has another version of the Yabo interface");

// Memory is never used twice here, so what this gives is zeroed.
let top = yabo.__heap_base.value;
function allocate(size) {
  const address = Math.ceil(top / 8) * 8;
  top = address + size;
  if (top > yabo.memory.buffer.byteLength) yabo.memory.grow(Math.ceil((top - yabo.memory.buffer.byteLength) / 65536));
  return address;
}
const bytes = (address, size) => Buffer.from(yabo.memory.buffer, address, size);
const words = (address) => new BigInt64Array(yabo.memory.buffer, address);
function put(content) {
  const address = allocate(content.length);
  bytes(address).set(content);
  return [BigInt(address), BigInt(content.length)];
}

function work(verb, input, size) {
  if (verb === RESERVE) return size > MOST_BYTES ? [TOO_LARGE] : [DONE, BigInt(allocate(Number(size))), size];
  try {
    return [DONE, ...put(inflateSync(input, { maxOutputLength: MOST_BYTES }))];
  } catch (error) {
    return [error instanceof RangeError ? TOO_LARGE : DAMAGED];
  }
}

// The library asks again whenever it needs the bytes, and must get the same ones.
const answered = new Map();
function decoder(_, request) {
  const [verb, codec, address, length, size] = words(request >>> 0);
  if (codec !== ZLIB || (verb !== DECODE && verb !== RESERVE)) return UNSUPPORTED;
  const input = bytes(Number(address), Number(length));
  const key = [verb, verb === RESERVE ? input.toString("hex") : address, length, size].join();
  if (!answered.has(key)) answered.set(key, work(verb, input, size));
  const [answer, ...output] = answered.get(key);
  words(request >>> 0).set(output, OUTPUT);
  return answer;
}

// A table takes only WebAssembly's own functions. This module turns ours into one:
// (module (func (export "f") (import "e" "f") (param i32 i32) (result i64)))
const adapter = Buffer.from("0061736d0100000001070160027f7f017e02070101650166000007050101660000", "hex");
const adapted = (await WebAssembly.instantiate(adapter, { e: { f: decoder } })).instance.exports.f;
const index = yabo.__indirect_function_table.grow(1);
yabo.__indirect_function_table.set(index, adapted);

const json = bytes(yabo.yabo_tables());
const tables = JSON.parse(json.subarray(0, json.indexOf(0)));
const [input, memory] = [put(readFileSync(process.argv[3])), allocate(MEMORY_BYTES)];
const [context, filters, node] = [tables.context_words, tables.node_words, tables.node_words].map((n) => allocate(8 * n));
words(context).set([...input, 0n, 256n << 10n]);
words(context).set([memory, MEMORY_BYTES / 8, index].map(BigInt), MEMORY);

function check(status) {
  if (status) throw new Error(tables.sites[Number((status >> 2n) & 0x3ffffn)].message);
}

check(yabo.yabo_root(context, 0n, 0n, 0, node));
check(yabo.yabo_open(context, node, 0n, filters));
for (let row = 0n; row < words(filters)[VALUE]; row++) {
  check(yabo.yabo_open(context, filters, row, node));
  console.log(Number(words(node)[VALUE]));
}
