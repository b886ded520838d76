# input: 4c 02  00 aabb 03 ccdd  0100 ff ff 07  6869 00 796f 00
meta: {id: relatives, imports: [parts/link]}
seq:
  - {id: order, type: u1}
  - {id: width, type: u1}
  - {id: entries, type: entry, repeat: expr, repeat-expr: 2}
  - {id: ordered, type: ordered}
  - {id: chain, type: link}
  - {id: names, type: names, size-eos: true}
instances:
  doubled: {value: width * 2}
  far: {pos: _io.size - 3, type: name_at(0)}
types:
  entry:
    seq:
      - {id: offset, type: u1}
      - {id: inner, type: inner}
    instances:
      name: {io: _root.names._io, pos: offset, type: strz, encoding: ASCII}
  inner:
    seq:
      - {id: data, size: _parent._parent.doubled / 2}
    instances:
      owner_name: {value: _parent.name}
      entry_count: {value: _root.entries.size}
  ordered:
    meta:
      endian: {switch-on: _root.order, cases: {0x4c: le, _: be}}
    seq: [{id: nested, type: nested}]
    types:
      nested:
        seq: [{id: value, type: u2}]
  names: {}
  name_at:
    params: [{id: unused, type: u1}]
    seq:
      - {id: mark, size: 0, if: start < 0}
      - {id: text, size: 2}
    instances:
      start: {value: _io.pos}
