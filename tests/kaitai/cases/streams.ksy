# input: a5 0102 0304 05 06 07
meta: {id: streams}
seq:
  - {id: top, type: b3}
  - {id: pairs, type: pair, repeat: expr, repeat-expr: 2}
  - id: guarded
    type: {switch-on: top, cases: {5: u1, 6: pair}}
    if: pairs.first.items.first == 1 and pairs.last.items.last == 4
  - {id: most, size: _io.size - _io.pos - 1}
instances:
  rest: {io: _root._io, pos: 5, type: u1, repeat: until, repeat-until: _io.eof}
  wide: {pos: 1, size: _index + 1, repeat: expr, repeat-expr: 3}
  others: {pos: 4, type: {switch-on: top, cases: {5: pair, _: u2be}}, size: 2, repeat: eos}
  boxes: {pos: 4, type: pair, repeat: eos}
  beyond: {pos: 1000, size: top - 5}
types:
  pair:
    seq: [{id: items, type: u1, repeat: expr, repeat-expr: 2}]
