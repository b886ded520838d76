# input: 4b5359 05 07 0306 0b0b0b 8103 0a 789c6360020000040003
meta: {id: processing, endian: be}
seq:
  - {contents: [K, 0x53, 'Y']}
  - {id: version, type: u1, valid: {min: 1, max: 9}}
  - {id: own, type: u1, valid: {expr: own == _ and _ > version}}
  - {id: masked, size: 2, process: xor(version), type: word}
  - {id: keyed, size: 3, process: 'xor([1, 2])'}
  - {id: turned, size: 2, process: rol(1)}
  - {id: len_packed, type: u1, valid: {any-of: [10, 11]}}
  - {id: packed, size: len_packed, process: zlib, type: word}
types:
  word:
    seq: [{id: value, type: u2}]
    instances:
      second: {pos: 1, type: u1}
      size: {value: _io.size}
