meta:
  id: chunk_file
  endian: be
seq:
  - id: chunks
    type: chunk
    repeat: eos
types:
  chunk:
    seq:
      - {id: len_payload, type: u4}
      - {id: tag, type: u4}
      - {id: payload, size: len_payload}
      - {id: check, type: u4}
