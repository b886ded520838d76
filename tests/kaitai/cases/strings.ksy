# input: 61620000 6772c3bc7a00 3c d8 00 df 41 00 0000 81e1 2d3432 78797c2b2b 6b3b
meta: {id: strings, encoding: UTF-8}
seq:
  - {id: padded, type: str, size: 4}
  - {id: word, type: strz}
  - {id: wide, type: strz, encoding: UTF-16LE}
  - {id: dos, type: str, size: 2, encoding: IBM437}
  - {id: digits, type: str, size: 3}
  - {id: cut, size: 5, terminator: 0x7c, pad-right: 0x2b, include: true}
  - {id: key, type: str, terminator: 0x3b, consume: false}
  - {id: tail, terminator: 0, eos-error: false}
instances:
  length: {value: word.length + wide.length * 10}
  reversed: {value: word.reverse}
  middle: {value: 'word.substring(1, 3)'}
  joined: {value: word + wide + dos}
  same: {value: 'dos.substring(0, 1) == word.substring(2, 3)'}
  is_known: {value: 'dos == "\u00fc\u00df"'}
  is_before: {value: word < dos}
  number: {value: digits.to_i + "ff".to_i(16)}
  written: {value: 'f"{digits.to_i * 100} in {key}"'}
  chosen: {value: 'cut.size > 2 ? dos : "none"'}
  decoded: {value: 'cut.to_s("ASCII")'}
  kind:
    pos: 0
    type: {switch-on: wide, cases: {'"other"': u1, _: u2le}}
