// Lists the chunks of a PNG file.
//
//     yaboc lib/formats/png.yb png.wasm --target wasm32
//     node examples/chunks.mjs png.wasm photo.png
import { readFileSync } from "node:fs";

const [KIND, START, VALUE] = [0, 4, 6];
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
const yabo = instance.exports;
const input = readFileSync(process.argv[3]);
if (yabo.yabo_version() !== 1n) throw new Error("the module has another version of the Yabo interface");

// All memory from __heap_base on is the caller's. Pointers are numbers, and words are BigInts.
let top = yabo.__heap_base.value;
function allocate(size) {
  const address = Math.ceil(top / 8) * 8;
  top = address + size;
  if (top > yabo.memory.buffer.byteLength) yabo.memory.grow(Math.ceil((top - yabo.memory.buffer.byteLength) / 65536));
  return address;
}
const bytes = (address) => new Uint8Array(yabo.memory.buffer, address);
const words = (address) => new BigInt64Array(yabo.memory.buffer, address);
const text = (view, length) => new TextDecoder().decode(view.subarray(0, length));

const json = bytes(yabo.yabo_tables());
const tables = JSON.parse(text(json, json.indexOf(0)));
const newNode = () => allocate(8 * tables.node_words);
const [file, context, flag] = [input.length, 8 * tables.context_words, 8].map(allocate);
bytes(file).set(input);
words(context).set([BigInt(file), BigInt(input.length), 0n, 256n << 10n]);

function check(status) {
  if (status) throw new Error(tables.sites[Number((status >> 2n) & 0x3ffffn)].message);
}

// Opens a field into the node `out`, or gives null if it is absent.
function field(block, name, out) {
  for (const [index, statement] of tables.kinds[words(block)[KIND]].statements.entries()) {
    if (statement.name !== name) continue;
    check(yabo.yabo_has(context, block, BigInt(index), flag));
    if (!words(flag)[0]) continue;
    check(yabo.yabo_open(context, block, BigInt(index), out));
    return out;
  }
  return null;
}

let [list, spare] = [newNode(), newNode()];
const [chunk, value] = [newNode(), newNode()];
const main = tables.exports.findIndex((each) => each.name === "main");
check(yabo.yabo_root(context, BigInt(main), 0n, 0, list));
field(field(list, "main", spare), "chunks", list);
while (field(list, "this", chunk)) {
  const type = text(input.subarray(Number(words(field(chunk, "type", value))[START])), 4);
  console.log(`${type} ${words(field(chunk, "length", value))[VALUE]} bytes`);
  [list, spare] = [field(list, "next", spare), list];
}
