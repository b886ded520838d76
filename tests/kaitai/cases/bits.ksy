# input: b5 9c 47 e1 2d 80 55 aa 0f f0 c3 3c
meta: {id: bits}
seq:
  - {id: flag, type: b1}
  - {id: maybe, type: b3, if: flag}
  - {id: never, type: b7, if: not flag}
  - {id: pairs, type: pair, repeat: expr, repeat-expr: 3}
  - {id: after, type: b2}
  - {id: byte, type: u1}
  - {id: low, type: b3le}
  - {id: across, type: b9le}
  - {id: here, size: _io.pos - 5}
  - id: chosen
    type: {switch-on: low, cases: {1: b3, 5: b5, _: u1}}
  - {id: nibbles, type: b4, repeat: until, repeat-until: _index == 2}
  - {id: last, type: b1, repeat: eos}
types:
  pair:
    seq:
      - {id: left, type: b2}
      - {id: right, type: b3}
