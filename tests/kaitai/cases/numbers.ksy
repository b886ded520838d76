# input: f9 ffffffffffffffff 03 3fc00000 01
meta: {id: numbers, endian: be}
seq:
  - {id: small, type: s1}
  - {id: huge, type: u8}
  - {id: u8, type: u1}
  - {id: ratio, type: f4}
  - {id: on, type: u1, enum: answer}
instances:
  floored: {value: small / 2}
  modulo: {value: small % u8}
  by_negative: {value: 7 % -u8}
  third: {value: huge / u8}
  rest: {value: huge % 10}
  top: {value: huge >> 60}
  far: {value: u8 >> 70}
  is_above: {value: huge > 1}
  is_not_minus_one: {value: huge != -1}
  exact: {value: 0xffff_ffff_ffff_fffe}
  mixed: {value: ratio * u8 + 1}
  cut: {value: (-ratio).to_i}
  order: {value: 1 + 2 * u8 << 1 | 1 ^ 3 & ~u8}
  logic: {value: not u8 == 3 or u8 > 1 and small < 0}
  number: {value: on.to_i}
  is_true: {value: 'on == answer::true'}
  named: {value: u8 - 1, enum: answer}
  least: {value: '[300, u8, 7].min'}
  size: {value: _sizeof + sizeof<u2> + huge._sizeof}
enums:
  answer: {0: 'false', 1: 'true', 2: 'yes'}
