meta:
  id: my_format
  endian: le
seq:
  - id: magic
    size: 4
  - id: rest
    size-eos: true
