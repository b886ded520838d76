meta:
  id: record_file
  endian: le
seq:
  - id: records
    type: record
    repeat: eos
types:
  record:
    seq:
      - {id: id, type: u4}
      - {id: kind, type: u2}
      - {id: flags, type: u2}
      - {id: value, type: s8}
