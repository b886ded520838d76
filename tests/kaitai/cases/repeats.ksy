# input: 02 0102 61 6263 05 07 09  01 ff 02 0102 03  0a0b00 0001 0002
meta: {id: repeats, endian: be}
seq:
  - {id: count, type: u1}
  - {id: sizes, type: u1, repeat: expr, repeat-expr: count}
  - {id: names, type: str, encoding: ASCII, size: 'sizes[_index]', repeat: expr, repeat-expr: count}
  - {id: none, type: u2, repeat: expr, repeat-expr: count - 5}
  - {id: absent, type: u1, if: count == 0}
  - {id: unread, size: absent, repeat: expr, repeat-expr: count - 2}
  - {id: sums, type: 'sum(_index == 0 ? 0 : sums[_index - 1].total)', repeat: expr, repeat-expr: 3}
  - {id: records, type: record, repeat: until, repeat-until: _.kind == 3}
  - id: mixed
    repeat: expr
    repeat-expr: 2
    type: {switch-on: _index, cases: {0: sum(0), 1: u2}}
  - {id: words, type: u2, repeat: eos}
instances:
  longest: {value: names.max}
  last_total: {value: sums.last.total}
  as_pair: {value: 'records[1].body.as<pair>.second'}
  nothing: {value: absent}
types:
  sum:
    params: [{id: before, type: u4}]
    seq: [{id: own, type: u1}]
    instances:
      total: {value: before + own}
  record:
    seq:
      - {id: kind, type: u1}
      - id: body
        type: {switch-on: kind, cases: {1: s1, 2: pair}}
  pair:
    seq: [{id: first, type: u1}, {id: second, type: u1}]
